"""Accelerated ageing: its tables and figures."""
