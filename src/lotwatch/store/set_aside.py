"""Results that do not count. They are kept beside the records, as JSON, since they need not be valid ones."""

import json
from collections.abc import Collection

from lotwatch.schemas.ledger import KeptResult
from lotwatch.store.catalogue import Catalogue


def kept_results(catalogue: Catalogue, item: str, lots: Collection[str] | None = None) -> list[KeptResult]:
    """In the order in which they arrived."""
    files = [file for file in catalogue.aside_files(item) if lots is None or not file.lots.isdisjoint(lots)]
    found: list[KeptResult] = [
        result
        for file in files
        for result in json.loads(catalogue.workspace.read_stored(file.path, file.sha256))
        if lots is None or result["record"]["lot"] in lots
    ]
    return sorted(found, key=lambda result: (result["data_version"], result["sheet"] or "", result["row"]))
