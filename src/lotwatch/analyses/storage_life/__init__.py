"""Storage life: its jobs, its results and its findings."""
