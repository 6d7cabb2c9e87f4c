"""The machine's clock against the ledger's times.

An entry keeps the time that the clock gave, even a wrong one, so the order of entries is the only sure guide.
A "clock" entry says that the clock is right, and that any later time before it was not.
"""

import datetime

from lotwatch.schemas.ledger import CLOCK
from lotwatch.store.ledger import Ledger, utc_now

# Machines that share a workspace differ by seconds, and time services step a clock by as much.
_TOLERANCE = datetime.timedelta(seconds=30)


def is_behind(time: str, latest: str) -> bool:
    parse = datetime.datetime.fromisoformat
    try:
        return time < latest and parse(latest) - parse(time) > _TOLERANCE
    except (TypeError, ValueError):
        # A damaged time, which verify reports.
        return False


def clock_fault(ledger: Ledger) -> str | None:
    """Not only the last entry counts: one written by the slow clock would hide the fault."""
    confirmed, now = ledger.latest(CLOCK), utc_now()
    sql = "SELECT max(time) FROM entries WHERE seq >= ?"
    ((latest,),) = ledger.rows(sql, [confirmed.seq if confirmed else 0])
    if latest is None or not is_behind(now, latest):
        return None
    return (
        f"this machine's clock, {now}, is behind the ledger's latest entry, {latest}. Set the clock. "
        "If it is right and the entry's time was wrong, run lotwatch confirm-clock"
    )


def first_entry_after(ledger: Ledger, moment: str) -> int | None:
    """`moment` is a UTC date or time in ISO form. All that follows this entry came later too."""
    confirmed = [entry.seq for entry in ledger.entries(CLOCK) if entry.time[: len(moment)] <= moment]
    sql = "SELECT seq FROM entries WHERE seq > ? AND substr(time, 1, ?) > ? ORDER BY seq LIMIT 1"
    found = list(ledger.rows(sql, [max(confirmed, default=0), len(moment), moment]))
    return found[0][0] if found else None
