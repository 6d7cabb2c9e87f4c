"""Stress–strength margin: its tables and figures."""
