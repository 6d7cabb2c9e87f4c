"""Stress–strength margin: its jobs, its results and its findings."""
