"""Choose the workers of a run, from the settings and the amount of work."""

import os
from collections.abc import Sequence

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.workers.base import Workers
from lotwatch.workers.pool import Pool

# A worker takes seconds to start, so fewer lots than this are quicker without any.
_LOTS_WORTH_A_POOL = 100
_MOST_DEFAULT_WORKERS = 8


def workers_for(store: OpenStore, items: Sequence[str]) -> Workers:
    """The caller closes them."""
    settings = store.settings.settings.pipeline
    size = settings.workers or min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS, len(items))
    worth_a_pool = (
        settings.workers or sum(len(store.catalogue.lots(item)) for item in items) >= _LOTS_WORTH_A_POOL
    )
    if items and settings.dask_scheduler:
        return _cluster(settings.dask_scheduler)
    return Pool(size) if items and size > 1 and worth_a_pool else Workers()


def _cluster(address: str) -> Workers:
    try:
        from lotwatch.workers.cluster import Cluster
    except ImportError:
        raise LotwatchError(
            "pipeline.dask_scheduler needs the dask extra: pip install 'lotwatch[dask]'"
        ) from None
    return Cluster(address)
