"""Accelerated ageing from one table of samples, for `analyze aging`."""

from collections.abc import Mapping
from typing import TypedDict

import pandas as pd

from lotwatch.analyses.aging.findings import table_findings
from lotwatch.analyses.aging.study import Question, study_result
from lotwatch.models.aging.fit import fit_aging
from lotwatch.models.aging.paths import Errors, Path
from lotwatch.schemas.results.aging import Study
from lotwatch.schemas.results.common import stored_findings


class FixedTerms(TypedDict, total=False):
    """The parts of the model that the user gives. The rest are fitted."""

    initial: float | None
    time_power: float | None
    path: Path | None
    errors: Errors | None


def table_result(
    samples: pd.DataFrame, units: Mapping[str, str], question: Question, fixed: FixedTerms
) -> Study:
    fit = fit_aging(samples["temperature_c"], samples["age"], samples["value"], **fixed)
    study = study_result(samples, fit, question, units.get("age", ""), units.get("value", ""))
    return study | {"findings": stored_findings(table_findings(study))}
