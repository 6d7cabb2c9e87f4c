"""Sampling in chunks on a pool of threads. Each chunk has its own stream, so threads change nothing."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

CHUNK_SAMPLES = 8192

Summary = TypeVar("Summary")


def map_chunks(
    summarise: Callable[[np.random.Generator, int], Summary],
    samples: int,
    stream: tuple[int, int],
    threads: int | None,
) -> list[Summary]:
    """`summarise(generator, size)` for each chunk, in order. `stream` is the seed and a purpose's number."""

    def one(start: int) -> Summary:
        return summarise(np.random.default_rng([*stream, start]), min(CHUNK_SAMPLES, samples - start))

    starts = range(0, samples, CHUNK_SAMPLES)
    workers = min(threads or usable_cores(), len(starts))
    if workers <= 1:
        return list(map(one, starts))
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(one, starts))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
