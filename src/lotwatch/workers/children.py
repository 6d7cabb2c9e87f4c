"""Child processes that cannot outlive their parent. The store survives a stop at any moment."""

import contextlib
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

from lotwatch.garbage_collection import tidy_less_often
from lotwatch.progress import log as progress_log

# For Popen's creationflags. Windows sends Ctrl-C to every process of a console that is not in its own group.
OUT_OF_CTRL_C: int = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_PEEK_EVERY_S = 0.25


def become_worker() -> None:
    """For a process that multiprocessing spawned. Ctrl-C is left to the parent."""

    def watch() -> None:
        while (parent := multiprocessing.parent_process()) is None:
            time.sleep(0.1)
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    tidy_less_often()


def end_with_input() -> None:
    """End this process, and its children, when standard input closes."""

    def watch() -> None:
        wait_until_input_closes()
        kill_children()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def wait_until_input_closes() -> None:
    """Standard input is a pipe from the parent, which writes nothing to it."""
    if sys.platform == "win32":
        import msvcrt

        import pywintypes
        import win32pipe

        # A blocked read would hang every library that looks at standard input as it loads, such as numpy.
        with contextlib.suppress(pywintypes.error):
            while True:
                win32pipe.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno()), 0)
                time.sleep(_PEEK_EVERY_S)
    else:
        os.read(sys.stdin.fileno(), 1)


def kill_children() -> None:
    for child in multiprocessing.active_children():
        child.kill()


def print_progress() -> None:
    progress_log.addHandler(logging.StreamHandler(sys.stdout))
    progress_log.propagate = False
