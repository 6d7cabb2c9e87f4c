"""Prefect tasks: one for each step of the pipeline, and one for each reliability model."""

from lotwatch.pipeline.privacy import keep_private

keep_private()
