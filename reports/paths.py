"""Where each report lives in a workspace."""

import posixpath
import re
from urllib.parse import quote

from lotwatch.plain import sha256_of

STOCKPILE_PAGE = "reports/index.html"

_SAFE_EVERYWHERE = re.compile(r"(?!(CON|PRN|AUX|NUL|COM\d|LPT\d)\Z)[A-Z0-9][A-Z0-9_-]{0,39}")


def slug(name: str) -> str:
    """A folder name that no other name shares, even where the file system ignores case."""
    if _SAFE_EVERYWHERE.fullmatch(name):
        return name
    readable = re.sub(r"[^A-Za-z0-9_-]+", "_", name).strip("_-")[:24]
    return f"{readable or 'x'}~{sha256_of(name.encode())[:12]}"


def report_path(item: str, lot: str | None, version: int, suffix: str) -> str:
    """A lot's report or, with no lot, the item's forecast."""
    if lot is None:
        return f"reports/items/{slug(item)}/forecast-v{version}.{suffix}"
    return f"reports/items/{slug(item)}/lots/{slug(lot)}/report-v{version}.{suffix}"


def decision_path(item: str, lot: str, number: int) -> str:
    return f"reports/items/{slug(item)}/lots/{slug(lot)}/decision-{number}.pdf"


def sitting_path(number: int) -> str:
    return f"reports/sittings/sitting-{number}.pdf"


def approval_path(entry: int) -> str:
    return f"reports/approvals/entry-{entry}.pdf"


def history_path(item: str) -> str:
    return f"reports/items/{slug(item)}/index.html"


def summary_path(date: str, version: int, suffix: str) -> str:
    return f"reports/summaries/{date}-v{version}.{suffix}"


def href(source: str, target: str) -> str:
    """The link from one file in the workspace to another."""
    here, there = source.split("/")[:-1], target.split("/")
    shared = len(posixpath.commonprefix([here, there[:-1]]))
    return quote("../" * (len(here) - shared) + "/".join(there[shared:]))


def lot_anchor(lot: str) -> str:
    """A lot's place on its item's page of versions and decisions."""
    return f"lot-{slug(lot)}"
