"""Drop-test sensitivity: its jobs, its results and its findings."""
