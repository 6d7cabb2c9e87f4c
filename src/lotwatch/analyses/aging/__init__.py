"""Accelerated ageing: its jobs, its results and its findings."""
