"""Storage life: its tables and figures."""
