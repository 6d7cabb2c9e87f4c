"""Set today's reading of a file beside the records that an earlier reader stored from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.ingest import clashes, stock_checks
from lotwatch.pipeline.ingest.exclusions import as_kept, exclusions, not_among
from lotwatch.pipeline.ingest.intake import by_item
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.progress import progress
from lotwatch.readers import Problem, Reading, problems_text, read_records
from lotwatch.schemas.ledger import DATA, REREAD, DataBody, KeptResult, RereadBody, SourceFile
from lotwatch.schemas.records import KINDS
from lotwatch.store.catalogue import was_read_earlier
from lotwatch.store.ledger import Entry
from lotwatch.store.lot_dates import stored_dates
from lotwatch.store.merge import Mask, compare, has_key, row_hashes, same_keys
from lotwatch.store.records import Tables, manufacture_dates, read_tables, records_of_entry
from lotwatch.store.renamed_records import with_new_name
from lotwatch.store.revision import Revision
from lotwatch.store.set_aside import kept_results
from lotwatch.store.workspace import raw_path
from lotwatch.store.writer import Batch

_PLACE = ("source_sheet", "source_row")


@dataclass(frozen=True)
class Difference:
    """Of one item and kind. The stored rows `was` are now read as `now`."""

    item: str
    kind: str
    gone: pd.DataFrame
    new: pd.DataFrame
    was: pd.DataFrame
    now: pd.DataFrame


@dataclass
class Reread:
    """If the file is now refused, all the records that are still stored from it are `gone`."""

    version: int
    source: SourceFile
    reading: Reading
    differences: list[Difference] = field(default_factory=list)
    void: dict[str, list[KeptResult]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def misread_files(store: OpenStore) -> Iterator[Reread]:
    """Read with today's settings, which hold the answers to the reader's questions."""
    for entry in _read_earlier(store).values():
        found = _reread(store, entry)
        if found.differences or found.void:
            yield found


def point_to_reread(store: OpenStore) -> None:
    """Once for each new reader. The ledger records that it was done."""
    reader, checked = METHOD_VERSIONS["reader"], store.ledger.latest(REREAD)
    first = next(store.ledger.entries(DATA), None)
    if first is None or not was_read_earlier(first.body) or (checked and checked.body["reader"] >= reader):
        return
    found = next(misread_files(store), None)
    if found:
        progress(
            f"This release would read some stored files differently, such as {found.source['name']}. "
            "Their records stay as they are. To see how, and correct them: lotwatch reread"
        )
    body: RereadBody = {"reader": reader, "first": found.source["name"] if found else None}
    store.writer.commit(Batch().add(REREAD, body))


def store_todays_reading(store: OpenStore, version: int, reason: str) -> int:
    if not reason.strip():
        raise WrongCall("A correction needs a reason.")
    entry = _read_earlier(store).get(version)
    found = _reread(store, entry) if entry else None
    if found is None or not (found.differences or found.void):
        raise WrongCall(f"Data version {version} has no file that reads differently. See: lotwatch reread")
    if problems := found.reading.problems or found.problems:
        raise LotwatchError(
            f"Nothing was corrected: {found.source['name']} is refused.\n{problems_text(problems)}"
        )
    revision = Revision(store.writer, store.catalogue)
    for one in found.differences:
        if len(one.gone):
            revision.withdraw(one.kind, one.item, one.gone)
        if len(one.new) or len(one.now):
            revision.add(one.kind, one.item, pd.concat([one.new, one.now]), one.was)
    for item, results in found.void.items():
        revision.set_aside(item, results)
    revision.commit(
        "correct",
        {
            "reason": reason.strip(),
            "settings_version": store.settings.version,
            "notes": found.reading.notes,
            "reread": version,
        },
        (found.source["name"], _content(store, found.source)),
    )
    return revision.version


def _read_earlier(store: OpenStore) -> dict[int, Entry[DataBody]]:
    """By data version, the entries of an earlier reader whose files have not been read again since."""
    found = {}
    for entry in store.ledger.entries(DATA):
        if was_read_earlier(entry.body):
            found[entry.body["version"]] = entry
        elif "reread" in entry.body:
            found.pop(entry.body["reread"], None)
    return found


def _content(store: OpenStore, source: SourceFile) -> bytes:
    return store.workspace.read_stored(raw_path(source["sha256"]), source["sha256"])


def _reread(store: OpenStore, entry: Entry[DataBody]) -> Reread:
    catalogue, source, version = store.catalogue, entry.body["source"], entry.body["version"]
    assert source is not None
    dates, names = stored_dates(store.workspace, lambda: catalogue), catalogue.names

    reading = read_records(
        _content(store, source),
        source["name"],
        store.settings.settings,
        lambda item, lot: dates(*names.now(item, lot, entry.seq)),
    )
    found, stamp = Reread(version, source, reading), (source["sha256"], catalogue.version + 1)
    tables, first, uncounted = reading.tables, records_of_entry(store.workspace, entry), reading.uncounted
    void = [result for results in as_kept(uncounted, *stamp).values() for result in results]
    for rename in (one for one in names.renames if one.seq > entry.seq):
        tables, first = (
            {k: with_new_name(v, rename)[0] for k, v in some.items()} for some in (tables, first)
        )
        void = [{**result, "record": rename.record(result["record"])} for result in void]
    today, then = by_item(tables, *stamp), by_item(first, source["sha256"], version)
    for item in sorted({result["record"]["item"] for result in void}):
        own = [result for result in void if result["record"]["item"] == item]
        if new := not_among(own, kept_results(catalogue, item)):
            found.void[item] = new
    for item in sorted({*today, *then, *found.void}):
        _compare_item(store, found, item, today.get(item, {}), then.get(item, {}))
    found.problems += stock_checks.stock_problems(tables, catalogue.built_from)
    return found


def _compare_item(store: OpenStore, found: Reread, item: str, today: Tables, then: Tables) -> None:
    """What a person has corrected or withdrawn since stays as they left it."""
    lots = {lot for frame in (*today.values(), *then.values()) for lot in frame["lot"].unique()}
    void = found.void.get(item, [])
    stored = read_tables(
        store.workspace, store.catalogue, item, lots | {one["record"]["lot"] for one in void}
    )
    # A running sheet may mark void what an earlier file stored.
    earlier = {kind: rows[rows["data_version"] < found.version] for kind, rows in stored.items()}
    voided = exclusions(void, [], earlier, today, {}, correcting=True).voided
    kept, taken, corrected = dict(stored), {}, _corrected_dates(store, item, stored, found.version)
    for kind, example in (voided | then | today).items():
        nothing = example.iloc[:0]
        rows, now, first = (some.get(kind, nothing) for some in (stored, today, then))
        is_own = (rows["data_version"] == found.version).to_numpy()
        compared = compare(kind, rows, now)
        was, gone = compared.replaced & is_own, is_own & ~same_keys(kind, rows, now).replaced
        gone |= _among(rows, voided.get(kind, nothing), KINDS[kind].key)
        changed = compared.changed & _among(now, rows[was], KINDS[kind].key)
        mended = first[~_among(first, rows[is_own], KINDS[kind].key)]
        new = compared.new & ~has_key(kind, now, store.catalogue.withdrawn.get((item, kind), []))
        new &= ~_among(now, mended, _PLACE)
        if gone.any() or new.any() or changed.any():
            redated = now["manufactured"].notna() & now["lot"].isin(list(corrected))
            if redated.any():
                now = now.assign(manufactured=now["manufactured"].mask(redated, now["lot"].map(corrected)))
            found.differences.append(Difference(item, kind, rows[gone], now[new], rows[was], now[changed]))
            kept[kind], taken[kind] = rows[~(gone | was)], now[new | changed]
    found.problems += clashes.tests_before_manufacture(kept, taken) if taken else ()


def _corrected_dates(store: OpenStore, item: str, stored: Tables, since: int) -> dict[str, pd.Timestamp]:
    """A row that is stored again must not undo a later correction of its lot's date."""
    bodies = (entry.body for entry in store.catalogue.history.get(item, ()))
    later = [
        b["version"]
        for b in bodies
        if b["version"] > since and b["action"] == "correct" and "reread" not in b
    ]
    return (
        manufacture_dates(rows[rows["data_version"].isin(later)] for rows in stored.values()) if later else {}
    )


def _among(rows: pd.DataFrame, others: pd.DataFrame, columns: tuple[str, ...]) -> Mask:
    if rows.empty or others.empty:
        return np.zeros(len(rows), bool)
    return np.isin(row_hashes(rows, columns), row_hashes(others, columns))
