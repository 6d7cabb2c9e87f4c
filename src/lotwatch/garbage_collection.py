"""Python's cycle collector scans every live object again and again while many are being made."""

import contextlib
import gc
import sys
from collections.abc import Iterator

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_KEPT_FREE_BYTES = 32 << 20
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many objects and next to no cycles, such as reading a fleet's ledger."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def lasting_objects(lean: bool = False) -> Iterator[None]:
    """What is made inside stays until the process ends, so the collector need never look at it.

    `lean` collects meanwhile, which is slower, but leaves a long-lived process some MB smaller.
    """
    with contextlib.nullcontext() if lean else collector_paused():
        try:
            yield
        finally:
            gc.freeze()


def tidy_less_often() -> None:
    """For a process that runs the models. Linux would take back each array's pages as it is freed."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, _KEPT_FREE_BYTES // 2)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, _KEPT_FREE_BYTES)


def release_memory() -> None:
    """For a process that is about to idle. The C library of Linux keeps freed memory until it is asked."""
    gc.collect()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    import ctypes

    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
