"""Python's cycle collector scans every live object again and again while many are being made."""

import contextlib
import gc
import sys
from collections.abc import Iterator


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
def lasting_objects() -> Iterator[None]:
    """What is made inside stays until the process ends, so the collector need never look at it."""
    with collector_paused():
        yield
        gc.freeze()


def release_memory() -> None:
    """For a process that is about to idle. The C library of Linux keeps freed memory until it is asked."""
    import ctypes

    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
