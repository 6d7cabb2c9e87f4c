"""Go/no-go reliability: its jobs, its results and its findings."""
