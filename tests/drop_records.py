"""Drop-test records, analysed as the pipeline does it. Every result is also rendered."""

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.sensitivity import analysis as sensitivity
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.text import section_text
from lotwatch.reports.sections import section_of
from lotwatch.schemas.records import KINDS
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.settings.item import ItemSettings

HEIGHTS = np.arange(40.5, 45)
CUTS = [1, 3, 4, 5, 8]


def records(kind, lot="A", date="2024-05-14", **columns):
    frame = pd.DataFrame(columns).assign(item="CC", lot=lot, test_date=pd.Timestamp(date), simulated=False)
    frame = frame.reindex(columns=KINDS[kind].columns).astype(KINDS[kind].dtypes)
    return frame.drop(columns="manufactured").assign(age_years=np.nan)


def drops(heights=HEIGHTS, cuts=CUTS, trials=8, mass=6.0, **where):
    return records("drop", height_cm=heights, drop_mass_kg=mass, trials=trials, successes=cuts, **where)


def jobs(shots=(), settings=None, **other):
    tables = {
        kind: pd.concat(parts, ignore_index=True) for kind, parts in {"drop": shots, **other}.items() if parts
    }
    names = sorted({"UNTESTED", *(lot for table in tables.values() for lot in table["lot"])})
    lots = pd.DataFrame({"lot": names, "manufactured": pd.Timestamp("2000-01-01"), "manufacturer": None})
    lots.loc[lots["lot"] == "UNDATED", "manufactured"] = pd.NaT
    data = ItemData("CC", ItemSettings(drop=settings), tables, lots)
    return {job.lot: job for job in sensitivity.jobs(data)}


def analysed(shots=(), settings=None, lot="A", **other):
    result = plain(sensitivity.run(jobs(shots, settings, **other)[lot]))
    canonical_json(result)
    cited = {key: value for key, value in result.items() if key != "findings"}
    section = section_of("sensitivity", "lot", cited)
    assert not section.findings
    assert "None" not in section_text(section) + str(result["findings"])
    return result, {finding.code: finding for finding in loaded_findings(result["findings"])}


def rated(energy_j, **more):
    return {"requirement": {"rated_energy_j": energy_j, **more}}


def curves():
    return [
        records("force_curve", specimen=name, displacement_mm=[0, 15, 20], force_n=[0, peak, 0])
        for name, peak in (("S1", 2033), ("S2", 2130), ("S3", 2227))
    ]
