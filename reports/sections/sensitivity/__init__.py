"""Drop-test sensitivity: its tables and figures."""
