"""A lot's latest tests against the qualification data."""

from collections.abc import Iterator

import pandas as pd

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.campaigns import CAMPAIGN
from lotwatch.analyses.strength.sample import finite
from lotwatch.models.strength import acceptance_test
from lotwatch.schemas.results.strength.lot import AcceptanceTest, NoAcceptanceTest
from lotwatch.schemas.settings.strength import StrengthSettings


def acceptance_tests(
    tables: records.Tables, settings: StrengthSettings
) -> Iterator[AcceptanceTest | NoAcceptanceTest]:
    if not settings.qualification_lots:
        return
    if "burst" in tables:
        yield _accepted(
            "burst", "burst pressure", tables["burst"], tables.get("qualification_burst"), settings
        )
    reference = tables.get("qualification_coupon")
    for name, rows in tables["coupon"].groupby("specimen_type") if "coupon" in tables else ():
        same_type = None if reference is None else reference[reference["specimen_type"] == name]
        yield _accepted("coupon", f"{name} strength", rows, same_type, settings)


def _accepted(
    kind: str, quantity: str, rows: pd.DataFrame, reference: pd.DataFrame | None, settings: StrengthSettings
) -> AcceptanceTest | NoAcceptanceTest:
    """The lot's latest campaign is judged, so that old results cannot hide a decline."""
    if reference is None or reference.empty:
        return {"quantity": quantity, "status": "no_qualification_data", "reason": "None has been stored."}
    qualifying = reference.loc[reference["lot"] == rows["lot"].iloc[0], "test_date"]
    rows = rows[
        ~rows["test_date"].isin(qualifying) & (rows["test_date"].max() - rows["test_date"] <= CAMPAIGN)
    ]
    if rows.empty:
        return {"quantity": quantity, "status": "is_qualification", "reason": "These are qualification data."}
    if kind == "burst":
        sample, standard = (records.burst_sample(table, settings) for table in (rows, reference))
    else:
        specimen_type = rows["specimen_type"].iloc[0]
        lot, known = (records.coupons_of(specimen_type, table, settings) for table in (rows, reference))
        # Like is compared with like: fibre strengths only if both sides have them.
        sample, standard = (
            (lot.fibre, known.fibre) if lot.fibre and known.fibre else (lot.measured, known.measured)
        )
        if sample is not lot.measured:
            quantity = f"{specimen_type} fibre strength"
    outcome = acceptance_test(
        sample.values,
        standard.values,
        settings.acceptance_risk,
        censored=sample.censored,
        qualification_censored=standard.censored,
    )
    return {
        "quantity": quantity,
        "status": outcome.status,
        "reason": outcome.reason,
        "count": outcome.count,
        "set_aside": outcome.set_aside,
        "mean": finite(outcome.mean),
        "minimum": finite(outcome.minimum),
        "mean_limit": finite(outcome.mean_limit),
        "minimum_limit": finite(outcome.minimum_limit),
        "qualification_count": outcome.qualification_count,
        "qualification_mean": finite(outcome.qualification_mean),
        "qualification_sd": finite(outcome.qualification_sd),
        "detectable_drop": finite(outcome.detectable_drop),
        "handbook_rejects": outcome.handbook_rejects,
    }
