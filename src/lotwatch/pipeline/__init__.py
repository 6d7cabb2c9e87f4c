"""The steps of the pipeline, free of Prefect: intake, finding stale work, and issuing reports."""
