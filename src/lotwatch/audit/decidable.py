"""What must hold before a person decides or approves: a right clock, a right key, and a report up to date."""

from lotwatch.audit.signing import breach_of, keys_by_name
from lotwatch.errors import LotwatchError
from lotwatch.pipeline.ingest.inbox import inbox_files
from lotwatch.pipeline.ingest.refusals import file_name
from lotwatch.pipeline.issued import issued_report
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.stale import stale_items
from lotwatch.plain import plain, sha256_of
from lotwatch.schemas.ledger import ReportBody
from lotwatch.store.clock import clock_fault
from lotwatch.store.ledger import Entry

_ADVICE = "Run lotwatch run, read the report, and decide again."


def check_signer(store: OpenStore, by: str, public_key: str | None) -> str:
    """Returns what the PDF says of the key."""
    if fault := clock_fault(store.ledger):
        raise LotwatchError(f"Nothing was decided: {fault}.")
    rules = plain(store.settings.settings.decisions)
    if breach := breach_of(rules, by, public_key):
        raise LotwatchError(f"Nothing was decided: {breach}. Sign with your own key: --key FILE")
    listed = "listed" if public_key in keys_by_name(rules).get(by, ()) else "NOT listed"
    return f"{public_key} ({listed} in the settings)" if public_key else "Not signed"


class CurrentReports:
    """Looks at the store and the inbox once, however many lots are decided."""

    def __init__(self, store: OpenStore) -> None:
        self._store = store
        self._stale = set(stale_items(store.ledger, store.catalogue, store.settings))
        self._waiting = _waiting_files(store)

    def of(self, item: str, lot: str, expected_version: int | None) -> Entry[ReportBody]:
        if rename := self._store.catalogue.names.given_up(item, lot):
            raise LotwatchError(f"{rename.text}, in data version {rename.data_version}. Use that name.")
        if item in self._stale and lot in self._store.catalogue.lots(item):
            raise LotwatchError(
                f"The report on lot {lot} is out of date: {item} has not been analysed with its present "
                f"records, settings and methods. {_ADVICE}"
            )
        issued = issued_report(self._store.ledger, item, lot)
        if item in self._stale:
            raise LotwatchError(
                f"The report on lot {lot} is out of date: its records were withdrawn. {_ADVICE}"
            )
        if waiting := self._waiting.get(None) or self._waiting.get(item):
            raise LotwatchError(f"The report may be out of date: {waiting}. {_ADVICE}")
        if expected_version not in (None, current := issued.body["issue"]["version"]):
            raise LotwatchError(
                f"The current report is version {current}, not {expected_version}. Read that one first."
            )
        return issued


def _waiting_files(store: OpenStore) -> dict[str | None, str]:
    """By item, since another item's files hold no decision up. None stands for any item."""
    waiting: dict[str | None, str] = {}
    for path in inbox_files(store.workspace):
        from lotwatch.readers import read_records
        from lotwatch.readers.formats import file_content
        from lotwatch.store.lot_dates import stored_dates

        name, content = file_name(path), file_content(path)
        if sha256_of(content) not in store.catalogue.sources:
            made = stored_dates(store.workspace, lambda: store.catalogue)
            reading = read_records(content, name, store.settings.settings, made)
            if reading.problems:
                return {None: f"{name} waits in the inbox, and cannot be read"}
            for item in {item for frame in reading.tables.values() for item in frame["item"]}:
                waiting.setdefault(item, f"{name} waits in the inbox, with records of {item}")
    return waiting
