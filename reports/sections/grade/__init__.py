"""Functional grade: its tables and figures."""
