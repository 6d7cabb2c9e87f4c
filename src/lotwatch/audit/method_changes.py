"""Which of the methods behind a report have changed since it was issued."""

from collections.abc import Collection

from lotwatch.methods import METHOD_VERSIONS, MODEL_VERSIONS
from lotwatch.schemas.audit import MethodChange
from lotwatch.schemas.reports import Issue
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Entry, Ledger

# Release 0.1.0 recorded no methods. This list must not grow with later ones.
_FIRST_METHODS = dict.fromkeys(
    ("grade", "storage_life", "oneshot", "aging", "sensitivity", "strength", "margin", "reader", "judgement"),
    1,
)


def recorded_methods(issue: Issue) -> dict[str, int]:
    return issue.get("methods", _FIRST_METHODS)


def raw_file_readers(ledger: Ledger, entry: Entry) -> list[tuple[str, int]]:
    """The name of each raw file behind a report, and the version of the reader that stored its records."""
    catalogue = Catalogue.at(ledger, entry.body["issue"]["data_version"])
    bodies = (change.body for change in catalogue.history[str(entry.item)])
    return [(body["source"]["name"], body.get("reader", 1)) for body in bodies if body["source"]]


def changed_methods(entry: Entry, readers: Collection[int]) -> list[MethodChange]:
    """`readers` stored the report's records: a later release reports on those without reading them again."""
    then = recorded_methods(entry.body["issue"])
    then = {**then, "reader": min([then["reader"], *readers])}
    changes: list[MethodChange] = [
        {"method": name, "old": then.get(name), "new": METHOD_VERSIONS.get(name)}
        for name in {**METHOD_VERSIONS, **then}
        if then.get(name) != METHOD_VERSIONS.get(name)
    ]
    if entry.lot is None:
        return changes
    unused = MODEL_VERSIONS.keys() - entry.body["basis"]["models"].keys()
    own = [change for change in changes if change["method"] not in unused]
    # A report that recorded no methods can never be shown to have had today's, even if it cites no model.
    return own if own or "methods" in entry.body["issue"] else changes
