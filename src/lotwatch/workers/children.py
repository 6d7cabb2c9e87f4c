"""Child processes that cannot outlive their parent. The store survives a stop at any moment."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time

from lotwatch.progress import log as progress_log


def end_with_parent() -> None:
    """For a process that multiprocessing spawned. Ctrl-C is left to the parent."""

    def watch() -> None:
        while (parent := multiprocessing.parent_process()) is None:
            time.sleep(0.1)
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def end_with_input() -> None:
    """End this process, and its children, when standard input closes."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        kill_children()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def kill_children() -> None:
    for child in multiprocessing.active_children():
        child.kill()


def print_progress() -> None:
    progress_log.addHandler(logging.StreamHandler(sys.stdout))
    progress_log.propagate = False
