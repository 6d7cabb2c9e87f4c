"""Take a file into the store, whole or not at all."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lotwatch.pipeline.ingest import clashes, stock_checks
from lotwatch.pipeline.ingest.exclusions import as_kept, exclusions
from lotwatch.pipeline.ingest.refusals import file_name, refuse
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import Intake
from lotwatch.plain import plain, sha256_of
from lotwatch.progress import progress
from lotwatch.readers import Problem, Reading, problems_text, read_records, similar_names
from lotwatch.readers.formats import file_content
from lotwatch.readers.records import read_correction
from lotwatch.schemas.ledger import DataDetails, KeptResult
from lotwatch.schemas.stock import STOCK_KINDS
from lotwatch.store.catalogue import records_words
from lotwatch.store.lot_dates import stored_dates
from lotwatch.store.merge import compare
from lotwatch.store.omitted import Omitted, completed
from lotwatch.store.records import Tables, manufacture_dates, read_tables, with_source
from lotwatch.store.revision import Revision
from lotwatch.store.set_aside import kept_results


@dataclass(frozen=True)
class Examined:
    """A file, read and compared with the store. `revision` is what storing it would change."""

    name: str
    content: bytes
    reading: Reading
    revision: Revision
    problems: list[Problem]
    notes: tuple[str, ...]


def take_file(
    store: OpenStore,
    path: Path,
    correction_reason: str | None = None,
    ahead: Mapping[str, Reading] | None = None,
) -> Intake:
    """Store the file's new records as one data version, or copy it to rejected/. `path` is left in place.

    `ahead` has readings by the hash of their files. If one of them has only new lots, the writer holds it.
    """
    name = file_name(path)
    content = file_content(path)
    sha256 = sha256_of(content)
    if sha256 in store.catalogue.sources and correction_reason is None:
        return Intake(
            name, "nothing_new", f"stored already, in data version {store.catalogue.sources[sha256][1]}"
        )

    reading = ahead.get(sha256) if ahead else None
    hold = reading is not None and _has_only_new_lots(store, reading)
    if not hold:
        store.writer.flush()
    found = examine(store, name, content, correction_reason is not None, reading)
    if found.problems:
        faults = problems_text(found.problems)
        note = refuse(store.writer, path, sha256, faults, found.problems[0].headline)
        return Intake(name, "refused", f"see {note}", faults=faults)
    return keep(store, found, correction_reason, hold)


def examine(
    store: OpenStore, name: str, content: bytes, correcting: bool = False, reading: Reading | None = None
) -> Examined:
    """Stores nothing."""
    made = stored_dates(store.workspace, lambda: store.catalogue)
    settings, sha256 = store.settings.settings, sha256_of(content)
    if reading is None:
        reading = (
            read_correction(content, settings, made)
            if correcting
            else read_records(content, name, settings, made)
        )
    revision = Revision(store.writer, store.catalogue)
    problems = [*reading.problems, *stock_checks.stock_problems(reading.tables, store.catalogue.built_from)]
    problems += clashes.former_names(reading, store.catalogue.names)
    remarks: list[str] = []
    items = by_item(reading.tables, sha256, revision.version)
    void = as_kept(reading.uncounted, sha256, revision.version)
    for item in {**items, **void}:
        tables = items.get(item, {})
        problems += _revise(store, revision, item, tables, void[item], reading.omitted, correcting, remarks)
        remarks += _lookalikes(store, item, tables)
        if "stock" in tables:
            remarks += stock_checks.partial_lists(item, tables["stock"], store.catalogue)
    return Examined(name, content, reading, revision, problems, (*reading.notes, *remarks))


def keep(
    store: OpenStore, found: Examined, correction_reason: str | None = None, hold: bool = False
) -> Intake:
    """Store a file that was examined in this `store`, and has no problems."""
    name, content, reading, revision, notes = (
        found.name,
        found.content,
        found.reading,
        found.revision,
        found.notes,
    )
    if not revision.changes:
        return Intake(name, "nothing_new", "all its records are stored already")
    details: DataDetails = {
        "reason": correction_reason,
        "settings_version": store.settings.version,
        "notes": list(notes),
    }
    if latest := _latest_future_test(reading.tables):
        progress(f"{name} has a test dated {latest}, which is in the future. If that is a slip, withdraw it.")
    revision.commit("ingest" if correction_reason is None else "correct", details, (name, content), hold)
    return Intake(name, "stored", _summary(revision), notes)


def by_item(tables: Tables, sha256: str, data_version: int) -> dict[str, Tables]:
    """A reader's tables in their stored form, item by item."""
    items: dict[str, Tables] = {}
    for kind, frame in tables.items():
        stamped, names = with_source(frame, sha256, data_version), frame["item"].unique()
        for item, rows in [(names[0], stamped)] if len(names) == 1 else stamped.groupby("item"):
            items.setdefault(str(item), {})[kind] = rows
    return items


def _has_only_new_lots(store: OpenStore, reading: Reading) -> bool:
    """Such a file is compared with no stored record, so earlier files need not be on the disk yet."""
    items = {result.record["item"] for result in reading.uncounted}
    lots = {result.record["lot"] for result in reading.uncounted}
    for frame in reading.tables.values():
        items.update(frame["item"].unique())
        lots.update(frame["lot"].unique())
    return reading.tables.keys().isdisjoint(STOCK_KINDS) and all(
        file.lots.isdisjoint(lots)
        for item in items
        for file in (*store.catalogue.files(item), *store.catalogue.aside_files(item))
    )


def _revise(
    store: OpenStore,
    revision: Revision,
    item: str,
    tables: Tables,
    void: Sequence[KeptResult],
    omitted: Mapping[str, Omitted],
    correcting: bool,
    remarks: list[str],
) -> list[Problem]:
    lots = {lot for frame in tables.values() for lot in frame["lot"].unique()}
    lots |= {result["record"]["lot"] for result in void}
    stored = read_tables(store.workspace, store.catalogue, item, lots)
    kept, taken, new, counting = dict(stored), {}, {}, {}
    problems: list[Problem] = []
    made = manufacture_dates(stored.values())
    for kind, given in tables.items():
        whole = completed(kind, stored.get(kind), given, omitted.get(kind, {}), made, correcting)
        incoming = counting[kind] = whole.rows
        if correcting and (faults := list(clashes.incomplete_records(kind, whole))):
            problems += faults
            continue
        found = compare(kind, stored.get(kind), incoming)
        new[kind] = incoming if found.new.all() else incoming[found.new]
        replaced = None
        if kind == "stock" and kind in stored:
            problems += stock_checks.respelt_locations(stored[kind], new[kind])
        if not correcting:
            problems += clashes.withdrawn_records(kind, item, new[kind], store.catalogue)
        if found.changed.any():
            if not correcting:
                problems += clashes.changed_records(kind, stored[kind], incoming, found, store.catalogue)
                continue
            replaced, kept[kind] = stored[kind][found.replaced], stored[kind][~found.replaced]
        if (found.new | found.changed).any():
            taken[kind] = incoming[found.new | found.changed] if found.changed.any() else new[kind]
            revision.add(kind, item, taken[kind], replaced)
    excluded = exclusions(
        void, kept_results(store.catalogue, item, lots), stored, counting, taken, correcting
    )
    for kind, rows in excluded.voided.items():
        revision.withdraw(kind, item, rows)
    revision.set_aside(item, excluded.added, excluded.restored)
    problems += excluded.problems
    remarks += excluded.notes
    if not correcting:
        problems += clashes.other_manufacture_dates(stored, new)
    return [*problems, *clashes.tests_before_manufacture(kept, taken)]


def _lookalikes(store: OpenStore, item: str, tables: Tables) -> Iterator[str]:
    lots = {lot for frame in tables.values() for lot in frame["lot"].unique()}
    for what, incoming, stored in (
        ("Items", {item}, set(store.catalogue.items())),
        (f"Lots of {item}", lots, store.catalogue.lots(item)),
    ):
        for names in similar_names(sorted(incoming | stored)) if incoming - stored else ():
            if not stored.isdisjoint(names) and not stored.issuperset(names):
                spellings = " and ".join(map(repr, names))
                yield f"{what} {spellings} differ only by case or spaces, and are kept apart."


def _latest_future_test(tables: Tables) -> str | None:
    latest = max(
        (plain(frame["test_date"].max()) or "" for frame in tables.values() if "test_date" in frame),
        default="",
    )
    return latest if latest > datetime.date.today().isoformat() else None


def _summary(revision: Revision) -> str:
    by_kind: dict[str, int] = {}
    for change in revision.changes:
        by_kind[change["kind"]] = by_kind.get(change["kind"], 0) + change["stored"]
    parts = [records_words(count, kind) for kind, count in by_kind.items() if count]
    replaced = sum(change["removed"] for change in revision.changes)
    return f"data version {revision.version}: " + ", ".join(
        parts + [f"replacing {replaced:,}"] * bool(replaced)
    )
