"""Strength: its jobs, its results and its findings."""
