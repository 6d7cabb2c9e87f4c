"""One item's records and settings, and the analysis jobs that they make."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses import analysis_named
from lotwatch.analyses.contract import ItemData, Job
from lotwatch.errors import LotwatchError
from lotwatch.judgement.evidence import LotRecords
from lotwatch.methods import MODEL_VERSIONS
from lotwatch.pipeline.assess.excluded import with_set_aside
from lotwatch.pipeline.assess.spellings import with_one_spelling
from lotwatch.pipeline.assess.stays import Stays
from lotwatch.plain import canonical_json, compact_json, fingerprint, plain
from lotwatch.schemas.reports import Source, StoredAnalysis
from lotwatch.schemas.stock import STOCK_KINDS
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.digests import digest_rows, moves_of
from lotwatch.store.records import SOURCE_COLUMNS, Tables, manufacture_dates
from lotwatch.store.settings_history import SettingsVersion

_LOT_DETAILS = {"manufacturer": "str", "quantity": "Int64", "storage_temperature_c": "float64"}


@dataclass(frozen=True)
class KeyedJob:
    item: str
    model: str
    key: str
    job: Job[Any]

    def run(self) -> bytes:
        """The result, as it is stored."""
        tables = self.job.tables.values()
        analysis: StoredAnalysis = {
            "model": self.model,
            "model_version": MODEL_VERSIONS[self.model],
            "key": self.key,
            "item": self.item,
            "lot": self.job.lot,
            "simulated": any("simulated" in frame and bool(frame["simulated"].any()) for frame in tables),
            "result": plain(analysis_named(self.model).run(self.job)),
        }
        return compact_json(analysis).encode()


def run_jobs(jobs: Iterable[KeyedJob]) -> dict[str, bytes]:
    """The results, by key."""
    results = {}
    for keyed in jobs:
        try:
            results[keyed.key] = keyed.run()
        except Exception as error:
            subject = keyed.item if keyed.job.lot is None else f"lot {keyed.job.lot}"
            raise LotwatchError(f"the {keyed.model} model failed on {subject}: {error!r}") from error
    return results


class ItemState:
    """`tables` holds the item's stored records in key order, whether from Parquet or from the raw files."""

    def __init__(self, item: str, tables: Tables, settings: SettingsVersion, catalogue: Catalogue) -> None:
        self.item = item
        self._tables = tables
        self._settings = settings
        self._catalogue = catalogue
        self._lots = _lot_table(tables)
        moves = moves_of(digest_rows("stock", tables["stock"])) if "stock" in tables else {}
        self._stays = Stays(item, self._lots, moves, settings)

    def data(self) -> ItemData:
        made = self._lots.set_index("lot")["manufactured"]
        values = self._settings.settings.for_item(self.item)
        tests = {
            kind: frame.drop(columns=["manufactured", *SOURCE_COLUMNS]).assign(
                age_years=(frame["test_date"].to_numpy() - made.reindex(frame["lot"]).to_numpy())
                / np.timedelta64(1, "D")
                / DAYS_PER_YEAR
            )
            for kind, frame in with_one_spelling(self._tables, values).items()
            if "test_date" in frame
        }
        files, stays = self._settings.item_files(self.item), self._stays
        return ItemData(self.item, values, tests, self._lots, files, stays.table(), stays.temperatures_c())

    def jobs(self) -> list[KeyedJob]:
        data = self.data()
        found = [(model, job) for model in MODEL_VERSIONS for job in analysis_named(model).jobs(data)]
        # Thousands of jobs may share one frame.
        frames = {id(frame): frame for _, job in found for frame in job.tables.values()}
        hashes = {place: _table_hash(frame) for place, frame in frames.items()}
        return [KeyedJob(self.item, model, self._key(model, job, hashes), job) for model, job in found]

    def lot_records(self) -> dict[str, LotRecords]:
        sources: dict[str, list[Source]] = defaultdict(list)
        last_tested: dict[str, str] = {}
        for kind, frame in sorted(self._tables.items(), key=lambda pair: pair[0] in STOCK_KINDS):
            if kind in STOCK_KINDS:
                # A lot with no other records cites the first file that named it, and no later list.
                frame = frame[~frame["lot"].isin(list(sources))]
                frame = frame[frame["data_version"] == frame.groupby("lot")["data_version"].transform("min")]
            groups = frame.groupby(["lot", "data_version", "source_sha256"])
            sizes = groups.size()
            for (lot, version, sha256), count, simulated in zip(
                sizes.index, sizes, groups["simulated"].any(), strict=True
            ):
                sources[lot].append(
                    {
                        "name": self._catalogue.sources[sha256][0],
                        "sha256": sha256,
                        "data_version": int(version),
                        "kind": kind,
                        "records": int(count),
                        "simulated": bool(simulated),
                    }
                )
            # An oven sample says nothing of the lot as it is in store, so it defers no retest.
            stored = frame[frame["aging_temperature_c"].isna()] if kind == "assay" else frame
            for lot, date in stored.groupby("lot")["test_date"].max().items() if "test_date" in frame else ():
                last_tested[str(lot)] = max(last_tested.get(str(lot), ""), plain(date) or "")
        records = {
            row["lot"]: LotRecords(
                {
                    "manufactured": row["manufactured"],
                    "manufacturer": row["manufacturer"],
                    "quantity": row["quantity"],
                    "storage_temperature_c": row["storage_temperature_c"],
                    "last_tested": last_tested.get(row["lot"]) or None,
                },
                sources[row["lot"]],
            )
            for row in plain(self._lots.to_dict("records"))
        }
        for lot, record in records.items():
            if storage := self._stays.told(lot):
                record.facts["storage"] = storage
        return with_set_aside(records, self._catalogue, self.item)

    def _key(self, model: str, job: Job[Any], hashes: Mapping[int, str]) -> str:
        tables = {name: hashes[id(frame)] for name, frame in job.tables.items()}
        return fingerprint(
            [model, MODEL_VERSIONS[model], self.item, job.lot, tables, _set_values(job.options)]
        )


def _lot_table(tables: Tables) -> pd.DataFrame:
    names = sorted({lot for frame in tables.values() for lot in frame["lot"].unique()})
    made = manufacture_dates(tables.values())
    lots = pd.DataFrame(
        {
            "lot": pd.Series(names, dtype="str"),
            "manufactured": pd.Series([made.get(lot) for lot in names], dtype="datetime64[s]"),
        }
    )
    if "lots" in tables:
        return lots.merge(tables["lots"][["lot", *_LOT_DETAILS]], on="lot", how="left").astype(_LOT_DETAILS)
    return lots.assign(
        **{name: pd.Series(index=lots.index, dtype=dtype) for name, dtype in _LOT_DETAILS.items()}
    )


def _table_hash(frame: pd.DataFrame) -> str:
    """From the values alone, so that neither a new pandas nor a new, empty column changes it."""
    digest = hashlib.sha256()
    for name, column in frame.items():
        # A flag that older records lack reads as false.
        if column.isna().all() or (column.dtype == bool and not column.any()):
            continue
        digest.update(canonical_json([name, len(column)]).encode())
        if column.dtype.kind in "fiub":
            values = column.to_numpy(dtype="<f8", na_value=np.nan)
            digest.update(np.where(np.isnan(values), np.inf, values).tobytes())
        elif column.dtype.kind == "M":
            digest.update(column.to_numpy(dtype="datetime64[s]").astype("<i8").tobytes())
        else:
            digest.update(canonical_json(plain(column.tolist())).encode())
    return digest.hexdigest()


def _set_values(options: Any) -> Any:
    """Options without their defaults, so that a setting added in a later release changes no key."""
    if options is None or type(options) in (str, int, bool):
        return options
    if isinstance(options, BaseModel):
        return options.model_dump(mode="json", exclude_defaults=True)
    if isinstance(options, Mapping):
        return {str(name): _set_values(value) for name, value in options.items()}
    if isinstance(options, list | tuple):
        return [_set_values(value) for value in options]
    return plain(options)
