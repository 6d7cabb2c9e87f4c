"""An item's life tests, and what they say of each lot that is stored under pressure."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypedDict

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.life_test.evidence import choose_rows, evidence_of
from lotwatch.analyses.life_test.lot import StoredLot, lot_result
from lotwatch.analyses.life_test.rupture import Forecaster
from lotwatch.analyses.life_test.study import study_of
from lotwatch.plain import finite, plain
from lotwatch.schemas.results.life_test import ItemLifeTests, LotLifeTests, TestedRows
from lotwatch.schemas.settings.life_test import LifeTestSettings


class Options(TypedDict):
    """`survived_to` is the latest date in the item's records: a vessel in store today was whole then."""

    settings: LifeTestSettings
    confidence: float
    storage_temperature_c: float | None
    survived_to: str | None


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    if (tests := data.tables.get("life_test")) is None:
        return
    settings = data.settings.life_test or LifeTestSettings()
    tables, survived_to = {"life_test": tests.drop(columns="age_years")}, None
    if settings.storage_pressure_mpa is not None:
        dates = [data.lots["manufactured"], *(frame["test_date"] for frame in data.tables.values())]
        survived_to = max(plain(column.max()) or "" for column in dates) or None
        means_c = {place: sum(c * share for c, share in own) for place, own in data.temperatures_c.items()}
        places = data.stays.drop_duplicates("lot", keep="last").set_index("lot")["place"]
        stored_c = places.reindex(data.lots["lot"]).map(means_c).to_numpy(float)
        tables["lots"] = data.lots[["lot", "manufactured"]].assign(stored_c=stored_c)
    options: Options = {
        "settings": settings,
        "confidence": data.settings.confidence,
        "storage_temperature_c": data.settings.storage_temperature_c,
        "survived_to": survived_to,
    }
    yield Job(None, tables, options)


def run(job: Job[Options]) -> ItemLifeTests:
    settings, confidence = job.options["settings"], job.options["confidence"]
    rows, law = choose_rows(job.tables["life_test"], settings.storage_pressure_mpa is not None)
    evidence = evidence_of(rows[rows["left_out"] == ""], law, settings.distribution)
    use = settings.storage_pressure_mpa if law == "power" else job.options["storage_temperature_c"]
    unit = "MPa" if law == "power" else "°C"
    study = study_of(evidence.fit, use, confidence, "h", unit) if len(evidence.fit.sample.time) else None
    findings = study.pop("findings") if study else []
    forecaster = Forecaster(settings, confidence, job.options["survived_to"])
    lots: dict[str, LotLifeTests] = {
        lot.name: lot_result(lot, evidence, findings, forecaster) for lot in _lots(job, rows)
    }
    return {
        "status": study["status"] if study else "no_stress",
        "reason": study.get("reason") if study else "no test gives the stress that it was held at",
        "study": study,
        "findings": [*findings, *evidence.findings()],
        "lots": lots,
    }


def _lots(job: Job[Options], rows: pd.DataFrame) -> Iterator[StoredLot]:
    """Every lot of an item that is stored under pressure; otherwise those that were tested."""
    tests: dict[str, list[TestedRows]] = defaultdict(list)
    groups = rows.assign(failures=rows["count"] * rows["failed"]).groupby(
        ["lot", "pressure_mpa", "temperature_c", "left_out"], dropna=False
    )
    totals = groups.agg(units=("count", "sum"), failures=("failures", "sum"), longest_h=("time_h", "max"))
    for lot, pressure, temperature, why, units, failures, longest_h in totals.reset_index().to_numpy():
        tests[lot].append(
            {
                "pressure_mpa": finite(pressure),
                "temperature_c": finite(temperature),
                "units": int(units),
                "failures": int(failures),
                "longest_h": longest_h,
                "left_out": why or None,
            }
        )
    tested = rows[rows["left_out"] == ""].groupby("lot")["test_date"].max().to_dict()
    lots = job.tables.get("lots", pd.DataFrame({"lot": list(tests), "made": None, "stored_c": np.nan}))
    for name, made, stored_c in lots.itertuples(index=False):
        yield StoredLot(name, plain(made), finite(stored_c), plain(tested.get(name)), tests.get(name, []))
