"""Where tasks run: in the flow's process, in a pool of local processes, or on a Dask cluster."""

from lotwatch.pipeline.privacy import keep_private

# Before any module here imports Prefect.
keep_private()
