"""Prefect tasks: one for each step of the pipeline, and one for each reliability model."""
