"""Choose the workers of a run, from the settings and the amount of work."""

import os
from collections.abc import Sequence

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.workers.base import Workers
from lotwatch.workers.pool import Pool

# A worker takes seconds to start, so less work than this is quicker without any.
_FILES_WORTH_A_POOL = 300
_LOTS_WORTH_A_POOL = 600
# Fitting an item takes about as long as reporting on this many lots.
_LOTS_PER_FIT = 40
_MOST_DEFAULT_WORKERS = 8


class RunWorkers:
    """Workers are started for the first stage that needs them, and kept for the later ones."""

    def __init__(self, store: OpenStore) -> None:
        self._store, self._settings = store, store.settings.settings.pipeline
        self._started: Workers | None = None

    def for_files(self, count: int) -> Workers:
        """Never Dask's, which cannot see the inbox."""
        if count < _FILES_WORTH_A_POOL or self._settings.dask_scheduler:
            return Workers()
        return self._pool(count)

    def for_items(self, items: Sequence[str]) -> Workers:
        if items and self._settings.dask_scheduler:
            self._started = _cluster(self._settings.dask_scheduler)
        lots = sum(_LOTS_PER_FIT + len(self._store.catalogue.lots(item)) for item in items)
        if self._started or (items and (self._settings.workers or lots >= _LOTS_WORTH_A_POOL)):
            return self._pool(len(items))
        return Workers()

    def close(self) -> None:
        if self._started:
            self._started.close()

    def _pool(self, tasks: int) -> Workers:
        size = self._settings.workers or min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS, tasks)
        if self._started is None and size > 1:
            self._started = Pool(size)
        return self._started or Workers()


def _cluster(address: str) -> Workers:
    try:
        from lotwatch.workers.cluster import Cluster
    except ImportError:
        raise LotwatchError(
            "pipeline.dask_scheduler needs the dask extra: pip install 'lotwatch[dask]'"
        ) from None
    return Cluster(address)
