"""Set a file's void results beside the store. Whether a result counts changes only by a correction."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from lotwatch.pipeline.ingest.clashes import HOW_TO_CORRECT, MOST_LISTED, key_words
from lotwatch.plain import Json, canonical_json
from lotwatch.readers import Problem
from lotwatch.readers.uncounted import Uncounted
from lotwatch.schemas.ledger import KeptResult
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.merge import has_key
from lotwatch.store.records import Tables


@dataclass
class Exclusions:
    """`added` are newly set aside, and `restored` count again. `voided` are stored records that must go."""

    added: list[KeptResult] = field(default_factory=list)
    restored: list[KeptResult] = field(default_factory=list)
    voided: Tables = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def as_kept(results: Iterable[Uncounted], sha256: str, data_version: int) -> dict[str, list[KeptResult]]:
    """By item."""
    items: dict[str, list[KeptResult]] = defaultdict(list)
    for one in results:
        items[one.record["item"]].append(
            {
                "kind": one.kind,
                "reason": one.reason,
                "sha256": sha256,
                "sheet": one.sheet,
                "row": one.row,
                "data_version": data_version,
                "record": one.record,
                "cells": list(one.cells.items()),
                "names_a_lot": one.names_a_lot,
            }
        )
    return items


def not_among(results: Sequence[KeptResult], known: Iterable[KeptResult]) -> list[KeptResult]:
    """A running sheet repeats its void rows. Two alike in one file are still two."""
    left, found = Counter(_identity(one["kind"], one["record"]) for one in known), []
    for one in results:
        left[identity := _identity(one["kind"], one["record"])] -= 1
        if left[identity] < 0:
            found.append(one)
    return found


def exclusions(
    incoming: Sequence[KeptResult],
    known: Sequence[KeptResult],
    stored: Tables,
    counted: Tables,
    taken: Tables,
    correcting: bool,
) -> Exclusions:
    """Of one item. `counted` are the file's records, and `taken` those of them that are new or changed."""
    found = Exclusions(added=not_among(incoming, known))
    for kind in dict.fromkeys(one["kind"] for one in found.added if one["kind"] in stored):
        results = [one for one in found.added if one["kind"] == kind]
        _find_voided(found, kind, results, stored[kind], counted.get(kind), correcting)
    for one, record in _counted_again(not_among(known, incoming), taken):
        found.restored.append(one)
        if not correcting and len(found.problems) < MOST_LISTED:
            cause = (
                f"{key_words(_key(one['kind'], record))} was set aside (data version {one['data_version']}), "
                f"{one['reason']}, and this file counts it. {HOW_TO_CORRECT}"
            )
            found.problems.append(Problem(record["source_sheet"], record["source_row"], None, None, cause))
    return found


def _find_voided(
    found: Exclusions,
    kind: str,
    results: Sequence[KeptResult],
    stored: pd.DataFrame,
    counted: pd.DataFrame | None,
    correcting: bool,
) -> None:
    """A key that the file also counts, as a round that was fired again, is compared like any other."""
    rows = stored[stored["lot"].isin({one["record"]["lot"] for one in results})]
    if counted is not None:
        keys = records_as_json(counted.loc[counted["lot"].isin(rows["lot"]), list(KINDS[kind].key)])
        rows = rows[~has_key(kind, rows, keys)]
    # A file may lack part of the key, such as the condition.
    needed = [one.name for one in KINDS[kind].fields if one.name in KINDS[kind].key and not one.nullable]
    candidates: dict[str, dict[int, Json]] = defaultdict(dict)
    for at, record in enumerate(records_as_json(rows)):
        candidates[canonical_json([record[name] for name in needed])][at] = record
    gone: dict[int, KeptResult] = {}
    for one in results:
        void = one["record"]
        others = candidates[canonical_json([void[name] for name in needed])]
        same = [at for at, record in others.items() if _agree(void, record, KINDS[kind].key)]
        match = next((at for at in same if _agree(void, others[at], _result_columns(kind))), None)
        if match is not None:
            gone[match] = one
            del others[match]
        elif same and not KINDS[kind].repeats:
            found.notes.append(
                f"Row {one['row']} is set aside, but {key_words(_key(kind, void))} is stored with another "
                "value, and still counts. If it should not, withdraw it."
            )
    voided = rows.iloc[sorted(gone)]
    is_whole = has_key(kind, rows, records_as_json(voided[list(KINDS[kind].key)])).sum() == len(gone)
    if gone and correcting and is_whole:
        found.voided[kind] = voided
        return
    advice = HOW_TO_CORRECT if is_whole else "It is one of a set, so a correction must hold them all."
    for one in list(gone.values())[:MOST_LISTED]:
        cause = (
            f"is {one['reason']}, but {key_words(_key(kind, one['record']))} is stored and counts. {advice}"
        )
        found.problems.append(Problem(one["sheet"], one["row"], None, None, cause))


def _counted_again(results: Sequence[KeptResult], taken: Tables) -> Iterator[tuple[KeptResult, Json]]:
    for kind, frame in taken.items():
        waiting = {_identity(kind, one["record"]): one for one in results if one["kind"] == kind}
        lots = {one["record"]["lot"] for one in waiting.values()}
        for record in records_as_json(frame[frame["lot"].isin(lots)]) if lots else ():
            if one := waiting.pop(_identity(kind, record), None):
                yield one, record


def _result_columns(kind: str) -> list[str]:
    return [name for name in KINDS[kind].columns if name in (*KINDS[kind].measures, "trials")]


def _key(kind: str, record: Json) -> Json:
    return {name: record.get(name) for name in KINDS[kind].key}


def _identity(kind: str, record: Json) -> str:
    values = [record.get(name) for name in (*KINDS[kind].key, *_result_columns(kind))]
    return canonical_json([kind, *(f"{one:.10g}" if isinstance(one, float) else one for one in values)])


def _agree(void: Json, record: Json, names: Iterable[str]) -> bool:
    """In all that the void row gives."""
    pairs = ((void[name], record[name]) for name in names if void[name] is not None)
    return all(
        math.isclose(one, other) if isinstance(one, float) and other is not None else one == other
        for one, other in pairs
    )
