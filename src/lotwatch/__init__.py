"""Lot reports and storage-life forecasts for one-shot items."""

__version__ = "0.2.0"
