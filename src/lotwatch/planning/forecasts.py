"""The results about a whole item that its latest forecast rests on."""

import json
from collections.abc import Iterable

from lotwatch.schemas.ledger import FORECAST
from lotwatch.schemas.reports import StoredAnalysis
from lotwatch.store.ledger import Ledger
from lotwatch.store.results import StoredResult, stored_results
from lotwatch.store.workspace import Workspace


def forecast_files(ledger: Ledger, item: str) -> list[StoredResult]:
    forecast, results = ledger.latest(FORECAST, item=item), stored_results(ledger, item)
    keys = [*forecast.body["analyses"], *forecast.body.get("lot_groups", ())] if forecast else []
    return [results[key] for key in keys if key in results]


def stored_forecasts(workspace: Workspace, files: Iterable[StoredResult]) -> list[StoredAnalysis]:
    return [json.loads(workspace.read_stored(file.path, file.sha256)) for file in files]
