"""Getting a Prefect server to run flows on. Nothing here imports Prefect until its settings are in place."""
