"""Prefect's server and runner, started or found. Prefect is imported only once its settings are in place."""
