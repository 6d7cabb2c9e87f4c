"""Faults that show only when a file is set beside the stored records."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from lotwatch.plain import Json, canonical_json, plain
from lotwatch.readers import Problem, Reading
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.merge import Comparison, has_key, keys_of
from lotwatch.store.names import Names
from lotwatch.store.omitted import Completed
from lotwatch.store.records import Tables, manufacture_dates

MOST_LISTED = 200
HOW_TO_CORRECT = "If the file is right, use: lotwatch ingest FILE --correct --reason TEXT"


def changed_records(
    kind: str, stored: pd.DataFrame, incoming: pd.DataFrame, found: Comparison, catalogue: Catalogue
) -> Iterator[Problem]:
    changed = incoming[found.changed]
    sizes = changed.groupby(list(KINDS[kind].key), dropna=False, sort=False).size()
    firsts = changed.drop_duplicates(list(KINDS[kind].key))
    listed = firsts[:MOST_LISTED]
    keys = keys_of(kind, listed)
    clashing = stored[has_key(kind, stored, keys)]
    before: dict[str, list[Json]] = {}
    for key, record in zip(keys_of(kind, clashing), records_as_json(clashing), strict=True):
        before.setdefault(canonical_json(key), []).append(record)
    for key, record, size in zip(keys, records_as_json(listed), sizes, strict=False):
        old = before[canonical_json(key)]
        origin = f"{catalogue.sources[old[0]['source_sha256']][0]}, row {old[0]['source_row']}"
        if size == len(old) == 1:
            for column in KINDS[kind].columns:
                if record[column] != old[0][column] and (column != "manufactured" or record[column]):
                    was = "blank" if old[0][column] is None else old[0][column]
                    cause = (
                        f"{key_words(key)} is stored with {column} {was} (from {origin}). {HOW_TO_CORRECT}"
                    )
                    yield _problem(record, column, record[column], cause)
        else:
            cause = (
                f"the {size} rows of {key_words(key)} differ from the {len(old)} stored (from {origin}). "
                f"They count as one set, so the file must hold them all. {HOW_TO_CORRECT}"
            )
            yield _problem(record, "test_date", record["test_date"], cause)
    yield from _unlisted(len(firsts), "clash with stored ones")


def withdrawn_records(kind: str, item: str, new: pd.DataFrame, catalogue: Catalogue) -> Iterator[Problem]:
    """A running sheet must not quietly bring back what was withdrawn."""
    keys = catalogue.withdrawn.get((item, kind))
    if keys:
        again = new[has_key(kind, new, keys)].drop_duplicates(list(KINDS[kind].key))
        listed = again[:MOST_LISTED]
        for key, record in zip(keys_of(kind, listed), records_as_json(listed), strict=True):
            cause = f"{key_words(key)} was withdrawn, so remove it from the file. {HOW_TO_CORRECT}"
            yield _problem(record, "lot", record["lot"], cause)
        yield from _unlisted(len(again), "were withdrawn")


def incomplete_records(kind: str, whole: Completed) -> Iterator[Problem]:
    """A correction's rows, with what they keep from the stored ones, must be whole and obey the rules."""
    described, rows = KINDS[kind], whole.rows
    for record in records_as_json(rows[whole.ambiguous][:MOST_LISTED]):
        lacking = " or ".join(name for name in described.key if record[name] is None)
        yield _problem(
            record, "lot", record["lot"], f"could correct several stored records; add the {lacking}"
        )
    values = {field.name: field.plain(rows[field.name]) for field in described.fields}
    values |= {field.name: field.blanks(len(rows)) for field in described.inputs}
    for name in (field.name for field in described.fields if not field.nullable):
        for record in records_as_json(rows[rows[name].isna()][:MOST_LISTED]):
            yield _problem(record, name, None, f"is a new record, so it needs {name}; add the column")
    for rule in described.rules:
        for record in records_as_json(rows[rule.broken(values)][:MOST_LISTED]):
            cause = f"{rule.cause}, with the stored columns that this file lacks"
            yield _problem(record, rule.column, record.get(rule.column), cause)


def former_names(reading: Reading, names: Names) -> Iterator[Problem]:
    """A name that was mended must not come back as a new item or lot."""
    places: dict[tuple[str, str], tuple[str | None, int]] = {}
    for frame in reading.tables.values() if names.renames else ():
        for item, lot in (("item", "lot"), ("component_item", "component_lot")):
            for row in records_as_json(frame.drop_duplicates([item, lot])) if item in frame else ():
                places.setdefault((row[item], row[lot]), (row["source_sheet"], row["source_row"]))
    for result in reading.uncounted:
        places.setdefault((result.record["item"], result.record["lot"]), (result.sheet, result.row))
    told = set()
    for name, place in places.items():
        if (rename := names.given_up(*name)) and rename not in told:
            told.add(rename)
            at = int(rename.lot is not None)
            cause = f"{rename.text} in data version {rename.data_version}; write {names.current(*name)[at]}"
            yield Problem(*place, ("item", "lot")[at], name[at], cause)


def other_manufacture_dates(stored: Tables, new: Tables) -> Iterator[Problem]:
    known = manufacture_dates(stored.values())
    for frame in new.values() if known else ():
        dated = frame[frame["manufactured"].notna()].drop_duplicates("lot")
        for record in records_as_json(dated):
            was = plain(known.get(record["lot"]))
            if was not in (None, record["manufactured"]):
                cause = f"lot {record['lot']} is stored as made on {was}. {HOW_TO_CORRECT}"
                yield _problem(record, "manufactured", record["manufactured"], cause)


def tests_before_manufacture(kept: Tables, new: Tables) -> Iterator[Problem]:
    """The reader has checked the file against itself; this checks it against the rest of each lot."""
    if not kept:
        return
    made = manufacture_dates([*kept.values(), *new.values()])
    for record in _too_early(new, made):
        cause = f"lot {record['lot']} is stored as made on {plain(made[record['lot']])}, after this test"
        yield _problem(record, "test_date", record["test_date"], cause)
    tested = {record["lot"]: record["test_date"] for record in _too_early(kept, made)}
    for frame in new.values() if tested else ():
        dated = frame[frame["manufactured"].notna() & frame["lot"].isin(tested)].drop_duplicates("lot")
        for record in records_as_json(dated):
            cause = f"lot {record['lot']} has a stored test on {tested[record['lot']]}, before this date"
            yield _problem(record, "manufactured", record["manufactured"], cause)


def _too_early(tables: Tables, made: Mapping[str, pd.Timestamp]) -> Iterator[Json]:
    for frame in tables.values() if made else ():
        if "test_date" in frame:
            early = frame["test_date"].to_numpy() < pd.Series(made).reindex(frame["lot"]).to_numpy()
            yield from records_as_json(frame[early][:MOST_LISTED])


def key_words(key: Json) -> str:
    return ", ".join(f"{name} {value}" for name, value in key.items() if name != "item" and value is not None)


def _problem(record: Json, column: str, value: Any, cause: str) -> Problem:
    text = "" if value is None else str(value)
    return Problem(
        sheet=record["source_sheet"], row=record["source_row"], column=column, value=text, cause=cause
    )


def _unlisted(count: int, what: str) -> Iterator[Problem]:
    if count > MOST_LISTED:
        cause = f"{count - MOST_LISTED:,} more records {what}"
        yield Problem(sheet=None, row=None, column=None, value=None, cause=cause)
