"""The last lines that `serve` has printed, to show in the browser."""

import collections
import contextlib
import logging
from collections.abc import Iterator

from lotwatch.progress import log as progress_log

_LINES_KEPT = 200


class RunLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: collections.deque[str] = collections.deque(maxlen=_LINES_KEPT)

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextlib.contextmanager
def run_log() -> Iterator[RunLog]:
    progress_log.addHandler(log := RunLog())
    try:
        yield log
    finally:
        progress_log.removeHandler(log)
