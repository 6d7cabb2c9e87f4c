"""Where an item's results are kept.

A fit of thousands of lots changes in every figure when one lot is added. Only the latest of such a result is
kept. The ledger has the hash of each, the reports hold their parts of it, and `reproduce` computes it again.
"""

from typing import NamedTuple

from lotwatch.plain import fingerprint
from lotwatch.schemas.ledger import ANALYSIS
from lotwatch.store.ledger import Ledger

MOST_BYTES_KEPT_FOR_GOOD = 200_000


class StoredResult(NamedTuple):
    model: str
    path: str
    sha256: str


def latest_result_path(item: str, model: str, number: int) -> str:
    """`number` tells apart the model's jobs on the whole item."""
    return f"store/results/latest/{fingerprint([item, model, number])[:24]}.json"


def stored_results(ledger: Ledger, item: str) -> dict[str, StoredResult]:
    """By key, oldest first."""
    found: dict[str, StoredResult] = {}
    key_at: dict[str, str] = {}
    for entry in ledger.entries(ANALYSIS, item=item):
        body = entry.body
        for path, sha256 in body.get("files", {}).items():
            found[path.rpartition("/")[2].removesuffix(".json")] = StoredResult(body["model"], path, sha256)
        for key, path in body.get("latest_only", {}).items():
            if (replaced := key_at.get(path, "")) in found and found[replaced].path == path:
                del found[replaced]
            key_at[path], found[key] = key, StoredResult(body["model"], path, body["pages"][path])
    return found
