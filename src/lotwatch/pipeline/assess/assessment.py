"""The store's side of bringing one item up to date: what to compute, and keeping what comes back."""

import datetime
from collections.abc import Collection, Iterator, Mapping

from pydantic_core import from_json

from lotwatch.differences import differences
from lotwatch.judgement.evidence import ItemEvidence
from lotwatch.judgement.item import JudgedItem
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.assess.issuing import ReportOrder
from lotwatch.pipeline.assess.item_state import ItemState, KeyedJob
from lotwatch.pipeline.assess.reissue import Changes, DataChange
from lotwatch.pipeline.assess.uses import uses_by_lot
from lotwatch.pipeline.former_names import settings_advice
from lotwatch.pipeline.item_inputs import item_inputs
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.pipeline.outcome import ItemOutcome
from lotwatch.pipeline.storage import location_changes
from lotwatch.progress import progress
from lotwatch.readers import similar_names
from lotwatch.schemas.ledger import ANALYSIS, FAILURE, REPORT, AnalysisBody, DataBody, FailureBody
from lotwatch.schemas.reports import RunStamp
from lotwatch.schemas.results.grade import unknown_control_text
from lotwatch.schemas.settings.velocity import VelocitySettings
from lotwatch.schemas.stock import STOCK_KINDS
from lotwatch.software import software_versions
from lotwatch.store.catalogue import change_text
from lotwatch.store.ledger import Entry, utc_now
from lotwatch.store.records import Tables, read_tables
from lotwatch.store.results import MOST_BYTES_KEPT_FOR_GOOD, latest_result_path, stored_results
from lotwatch.store.settings_history import settings_at
from lotwatch.store.workspace import result_path
from lotwatch.store.writer import Batch


def stamp_run(store: OpenStore, as_of: datetime.date) -> RunStamp:
    """Taken once for a run, so that no report depends on the order in which items finish."""
    seq, head = store.ledger.head()
    assert store.settings.version is not None
    return {
        "as_of": as_of.isoformat(),
        "issued_at": utc_now(),
        "data_version": store.catalogue.version,
        "settings_version": store.settings.version,
        "ledger_head": {"entry": seq, "hash": head},
        "software": software_versions(),
        "methods": METHOD_VERSIONS,
    }


class Assessment:
    def __init__(self, store: OpenStore, item: str) -> None:
        self.item = item
        self._store = store
        _point_out_misspelt_settings(item, store.settings.settings.items)
        for advice in settings_advice(store.settings.settings, store.catalogue.names, item):
            progress(advice)
        tables = read_tables(store.workspace, store.catalogue, item)
        _point_out_unknown_control(item, store.settings.settings.for_item(item).velocity, tables)
        state = ItemState(item, tables, store.settings, store.catalogue)
        self._lots = state.lot_records()
        self._jobs = state.jobs()
        self._stored = stored_results(store.ledger, item)
        self._computed: dict[str, bytes] = {}
        self._held: dict[str, bytes] = {}

    def jobs_to_run(self) -> dict[str, list[KeyedJob]]:
        by_model: dict[str, list[KeyedJob]] = {}
        for keyed in self._jobs:
            if keyed.key not in self._stored:
                by_model.setdefault(keyed.model, []).append(keyed)
        return by_model

    def keep_results(self, results: Mapping[str, bytes]) -> None:
        """`results` are those of one model, by key."""
        self._computed.update(results)
        done = [keyed for keyed in self._jobs if keyed.key in results]
        body: AnalysisBody = {
            "model": done[0].model,
            "data_version": self._store.catalogue.version,
            "settings_version": self._store.settings.version,
            "lots": sorted({keyed.job.lot for keyed in done if keyed.job.lot is not None}),
        }
        model = body["model"]
        of_item = [keyed.key for keyed in self._jobs if keyed.model == model and keyed.job.lot is None]
        large = {
            key: latest_result_path(self.item, model, number)
            for number, key in enumerate(of_item)
            if len(results.get(key, b"")) > MOST_BYTES_KEPT_FOR_GOOD
        }
        if large:
            body["latest_only"] = large
            # Another of the model's results may lie where one of these goes.
            for key in of_item:
                if key not in self._computed:
                    self._held[key] = self._result(key)
        files = {result_path(key): content for key, content in results.items() if key not in large}
        pages = {path: results[key] for key, path in large.items()}
        self._store.writer.commit(Batch().add(ANALYSIS, body, item=self.item, files=files, pages=pages))

    def evidence(self) -> ItemEvidence:
        analyses = [from_json(self._result(keyed.key)) for keyed in self._jobs]
        return ItemEvidence(
            self.item, self._store.settings.settings.for_item(self.item), self._lots, analyses
        )

    def report_order(self, judged: JudgedItem, stamp: RunStamp) -> ReportOrder:
        store, item = self._store, self.item
        names = store.catalogue.names
        reports = {
            str(lot): entry.body for (_, lot), entry in names.latest(store.ledger, REPORT, item).items()
        }
        forecasts = [entry.body for entry in names.versions(store.ledger, (item, None))]
        issues = [body["issue"] for body in reports.values()], [body["issue"] for body in forecasts[-1:]]
        versions = {issue["settings_version"] for some in issues for issue in some}
        changes = Changes(
            [_data_change(entry, item, self._lots) for entry in store.catalogue.history[item]],
            {version: list(self._settings_changes(version)) for version in versions},
        )
        return ReportOrder(
            judged,
            item_inputs(item, store.catalogue, store.settings),
            stamp,
            reports,
            forecasts,
            changes,
            store.settings.settings.reports,
            uses_by_lot(store.catalogue, item, stamp["as_of"]),
        )

    def keep_reports(self, batch: Batch) -> ItemOutcome:
        *reports, forecast = self._store.writer.commit(batch)
        lots = tuple(str(entry.lot) for entry in reports)
        return ItemOutcome(self.item, len(self._computed), lots, forecast.body["issue"]["version"])

    def _result(self, key: str) -> bytes:
        if content := self._computed.get(key) or self._held.get(key):
            return content
        return self._store.workspace.read_stored(self._stored[key].path, self._stored[key].sha256)

    def _settings_changes(self, version: int) -> Iterator[str]:
        now = self._store.settings
        if version != now.version:
            then = settings_at(self._store.workspace, self._store.ledger, version)
            for changed in differences(then.item_values(self.item), now.item_values(self.item)):
                yield f"A setting changed: {changed.text}."
            for name, text in now.item_files(self.item).items():
                if then.item_files(self.item).get(name, text) != text:
                    yield f"The device file {name} changed."
            yield from location_changes(self._store.catalogue.register(self.item)["moves"], then, now)


def record_failure(store: OpenStore, item: str, cause: str) -> ItemOutcome:
    """The item stays stale, so each run tries it again. The same failure is recorded once."""
    body: FailureBody = {"cause": cause, "inputs": item_inputs(item, store.catalogue, store.settings)}
    last = store.ledger.latest("forecast", "failure", item=item)
    if last is None or last.body != body:
        store.writer.commit(Batch().add(FAILURE, body, item=item))
    return ItemOutcome(item, failure=cause)


def _point_out_misspelt_settings(item: str, with_settings: Collection[str]) -> None:
    for names in similar_names([item, *with_settings]) if item not in with_settings else ():
        if item in names:
            spellings = " and ".join(repr(name) for name in names if name != item)
            progress(f"The item {item!r} has no settings: lotwatch.toml spells it {spellings}")


def _point_out_unknown_control(item: str, velocity: VelocitySettings | None, tables: Tables) -> None:
    fired = [tables[kind]["lot"] for kind in ("firing", "firing_summary") if kind in tables]
    if fired and velocity and (lot := velocity.control_lot) and not any(lots.eq(lot).any() for lots in fired):
        progress(f"{item}: {unknown_control_text(lot)}")


def _data_change(entry: Entry[DataBody], item: str, known_lots: Collection[str]) -> DataChange:
    """A stock list is news for a report only where a lot that had no other records is gone with it."""
    body = entry.body
    lots = frozenset(
        lot
        for change in body["changes"]
        if change["item"] == item
        for lot in change["lots"]
        if change["kind"] not in STOCK_KINDS or (change["removed"] and lot not in known_lots)
    )
    if (renamed := body.get("renamed")) and (renamed["item"] if renamed["lot"] else renamed["to"]) == item:
        lots |= {renamed["to"]} if renamed["lot"] else set(renamed["lots"])
    return DataChange(body["version"], lots, change_text(body), body["action"] == "ingest")
