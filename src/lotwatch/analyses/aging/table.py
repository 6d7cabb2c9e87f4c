"""Accelerated ageing from one table of samples, for `analyze aging`."""

from collections.abc import Mapping

import pandas as pd

from lotwatch.analyses.aging.findings import table_findings
from lotwatch.analyses.aging.fitting import FixedTerms, fit_samples
from lotwatch.analyses.aging.study import Question, study_result
from lotwatch.schemas.results.aging import Study
from lotwatch.schemas.results.common import stored_findings


def table_result(
    samples: pd.DataFrame, units: Mapping[str, str], question: Question, fixed: FixedTerms
) -> Study:
    study = study_result(fit_samples(samples, fixed), question, units.get("age", ""), units.get("value", ""))
    return study | {"findings": stored_findings(table_findings(study))}
