"""Strength: its tables and figures."""
