"""Simulated firing tables, as an analysis receives them."""

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.grade import analysis as grade
from lotwatch.plain import canonical_json
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.settings_file import parse_settings

REFERENCE = 563.9
LEAST = f"[items.X.velocity]\nreference_m_s = {REFERENCE}\nmax_sd_m_s = 1.51\n"
CURVES = '[items.X.velocity.curves]\nsource = "Own"\npoints_m_s.A = [[0, 2], [3, 0]]\n'
RELIABILITY = '[items.X.function]\nrequired_reliability = 0.95\nsource = "test"\n'
SCATTER = np.array([-1.5, -1, -0.5, 0, 0, 0, 0, 0.5, 1, 1.5])


def _test(count, date, condition, lot, age):
    condition = pd.array([condition] * count, dtype="str")
    return {
        "lot": lot,
        "test_date": pd.Timestamp(date),
        "condition": condition,
        "age_years": age,
        "simulated": True,
    }


def fired(velocities, date="2024-05-14", condition=None, lot="1", age=30.0):
    """NaN is a misfire."""
    velocities = np.asarray(velocities, dtype=float)
    about = _test(len(velocities), date, condition, lot, age)
    return pd.DataFrame({**about, "velocity_m_s": velocities, "outcome": ~np.isnan(velocities)})


def summary(rounds, mean, sd=np.nan, failures=np.nan, date="2024-05-14", lot="1", age=30.0):
    figures = {"rounds": rounds, "mean_velocity_m_s": mean, "sd_m_s": sd, "failures": failures}
    return pd.DataFrame({**_test(1, date, None, lot, age), **figures})


def tables_of(tests):
    kinds = {}
    for test in tests:
        kinds.setdefault("firing_summary" if "rounds" in test else "firing", []).append(test)
    return {kind: pd.concat(own, ignore_index=True) for kind, own in kinds.items()}


def jobs_of(*tests, toml=LEAST):
    return list(
        grade.jobs(ItemData("X", parse_settings(toml).for_item("X"), tables_of(tests), pd.DataFrame()))
    )


def graded(*tests, toml=LEAST, lot="1"):
    (job,) = (job for job in jobs_of(*tests, toml=toml) if job.lot == lot)
    result = grade.run(job)
    canonical_json(result)
    return result, {finding.code: finding for finding in loaded_findings(result["findings"])}


def outcomes(result):
    return {check["requirement"]: check["outcome"] for check in result["checks"]}
