"""Add the results that were set aside to what is known of each lot."""

import dataclasses
from collections import defaultdict

from lotwatch.judgement.evidence import NO_RECORDS, LotRecords
from lotwatch.schemas.ledger import SET_ASIDE, KeptResult
from lotwatch.schemas.reports import SetAsideResult, Source
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.set_aside import kept_results


def with_set_aside(lots: dict[str, LotRecords], catalogue: Catalogue, item: str) -> dict[str, LotRecords]:
    """A lot whose only rows are void is untested. One whose records have all gone stays withdrawn."""
    by_lot: dict[str, list[KeptResult]] = defaultdict(list)
    for result in kept_results(catalogue, item):
        by_lot[result["record"]["lot"]].append(result)
    found = dict(lots)
    for lot, results in by_lot.items():
        records = lots.get(lot)
        if records is None and _has_had_records(catalogue, item, lot):
            records = NO_RECORDS
        elif records is None and any(result["names_a_lot"] for result in results):
            sources = {(one["sha256"], one["kind"]): _source(one, catalogue) for one in results}
            records = LotRecords(NO_RECORDS.facts, list(sources.values()))
        if records is not None:
            found[lot] = dataclasses.replace(records, set_aside=[_shown(one, catalogue) for one in results])
    return dict(sorted(found.items()))


def _has_had_records(catalogue: Catalogue, item: str, lot: str) -> bool:
    changes = (change for entry in catalogue.history[item] for change in entry.body["changes"])
    return any(one["item"] == item and one["kind"] != SET_ASIDE and lot in one["lots"] for one in changes)


def _source(result: KeptResult, catalogue: Catalogue) -> Source:
    return {
        "name": catalogue.sources[result["sha256"]][0],
        "sha256": result["sha256"],
        "data_version": result["data_version"],
        "kind": result["kind"],
        "records": 0,
        "simulated": bool(result["record"]["simulated"]),
    }


def _shown(result: KeptResult, catalogue: Catalogue) -> SetAsideResult:
    return {
        "kind": result["kind"],
        "reason": result["reason"],
        "test_date": result["record"].get("test_date"),
        "file": catalogue.sources[result["sha256"]][0],
        "sheet": result["sheet"],
        "row": result["row"],
        "data_version": result["data_version"],
        "cells": dict(result["cells"]),
    }
