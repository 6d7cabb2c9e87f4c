"""A workspace's status. It takes no lock, so it answers while a run is under way."""

import datetime
import functools

from lotwatch.errors import WrongCall
from lotwatch.garbage_collection import collector_paused
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.leftovers import unreadable_files
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.item_inputs import items_without_limits, stale_items
from lotwatch.pipeline.publish.kept_standings import kept_standings, without_curve
from lotwatch.pipeline.publish.stockpile import standing, stockpile_of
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
        catalogue = functools.cache(lambda: Catalogue.at(ledger))
        settings = functools.cache(lambda: settings_on_disk(workspace, ledger))
        if kept := kept_standings(ledger, as_of, catalogue, settings):
            found = stockpile_of(workspace, ledger, kept["lots"], as_of.isoformat(), kept["data_version"])
            stale, without_limits = kept["stale_items"], kept["without_limits"]
        else:
            found = standing(workspace, ledger, catalogue(), settings().settings.reports, as_of)
            found["lots"] = list(map(without_curve, found["lots"]))
            stale = stale_items(ledger, catalogue(), settings())
            without_limits = items_without_limits(catalogue(), settings())
        if location is not None:
            found["lots"] = _held_at(location, found["lots"], catalogue(), settings())
        seq, head = ledger.head()
    return {
        **found,
        "stale_items": stale,
        "without_limits": without_limits,
        "inbox": [file_name(path) for path in inbox_files(workspace)],
        "unreadable_files": [file_name(path) for path in unreadable_files(workspace)],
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
