"""The stages as Prefect tasks: ingest, analyse, judge, report, publish and verify.

The work itself is in `lotwatch.pipeline`. Only the flow's own process touches the store.
"""

from lotwatch.pipeline.privacy import keep_private

keep_private()
