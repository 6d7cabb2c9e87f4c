"""A workspace's status. It takes no lock, so it answers while a run is under way."""

import datetime

from lotwatch.garbage_collection import collector_paused
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.pipeline.stale import stale_items
from lotwatch.schemas.stockpile import Status
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import settings_on_disk
from lotwatch.store.workspace import Workspace


@collector_paused()
def workspace_status(workspace: Workspace, as_of: datetime.date) -> Status:
    with Ledger(workspace.ledger_path) as ledger, ledger.snapshot():
        catalogue = Catalogue.at(ledger)
        settings = settings_on_disk(workspace, ledger)
        found = standing(workspace, ledger, catalogue, settings.settings.reports, as_of)
        seq, head = ledger.head()
        stale = stale_items(ledger, catalogue, settings)
    for life in filter(None, (lot["life"] for lot in found["lots"])):
        del life["ages_years"], life["past_limit"]
    return {
        **found,
        "stale_items": stale,
        "inbox": [file_name(path) for path in inbox_files(workspace)],
        "ledger_head": {"entry": seq, "hash": head},
    }
