"""Functional grade: its jobs, its results and its findings."""
