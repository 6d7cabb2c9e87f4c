"""A workspace's status. It takes no lock, so it answers while a run is under way."""

import datetime

from lotwatch.errors import WrongCall
from lotwatch.garbage_collection import collector_paused
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.publish.stockpile import standing
from lotwatch.pipeline.stale import stale_items
from lotwatch.pipeline.storage import locations_in
from lotwatch.schemas.stockpile import LotStanding, Status
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import SettingsVersion, settings_on_disk
from lotwatch.store.workspace import Workspace
from lotwatch.wording import name_key


@collector_paused()
def workspace_status(workspace: Workspace, as_of: datetime.date, location: str | None = None) -> Status:
    with Ledger(workspace.ledger_path) as ledger, ledger.snapshot():
        catalogue = Catalogue.at(ledger)
        settings = settings_on_disk(workspace, ledger)
        found = standing(workspace, ledger, catalogue, settings.settings.reports, as_of)
        seq, head = ledger.head()
        stale = stale_items(ledger, catalogue, settings)
    if location is not None:
        found["lots"] = _held_at(location, found["lots"], catalogue, settings)
    for life in filter(None, (lot["life"] for lot in found["lots"])):
        del life["ages_years"], life["past_limit"]
    return {
        **found,
        "stale_items": stale,
        "inbox": [file_name(path) for path in inbox_files(workspace)],
        "ledger_head": {"entry": seq, "hash": head},
    }


def _held_at(
    location: str, lots: list[LotStanding], catalogue: Catalogue, settings: SettingsVersion
) -> list[LotStanding]:
    known = set(settings.settings.locations).union(
        *(locations_in(catalogue.register(item)["moves"]) for item in catalogue.items())
    )
    spellings = {place for place in known if name_key(place) == name_key(location)}
    if not spellings:
        advice = f"The locations are {', '.join(sorted(known))}." if known else "No stock list gives any."
        raise WrongCall(f"There is no location {location!r}. {advice}")
    return [lot for lot in lots if any(held["location"] in spellings for held in lot["locations"])]
