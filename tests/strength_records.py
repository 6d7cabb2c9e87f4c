"""Burst and coupon records with known parameters, and their analysis."""

import json

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.strength import analysis as strength
from lotwatch.models.strength import fit_weibull
from lotwatch.plain import canonical_json, plain
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.settings.item import ItemSettings

MADE = pd.Timestamp("2020-01-01")
BURST_SCALE_MPA = 3422.7 / 151.961


def exactly(shape, scale, count):
    """A sample whose fit has these parameters."""
    even = -np.log1p(-(np.arange(count) + 0.5) / count)
    fit = fit_weibull(even)
    return scale * (even / fit.scale) ** (fit.shape / shape)


def bursts(lot, pressures=None, date="2020-03-01", **columns):
    pressures = exactly(30.8, BURST_SCALE_MPA, 8) if pressures is None else pressures
    blank = {"censored": False, "failure_location": None, "fibre_volume_fraction": np.nan}
    serials = [f"{date}/{number}" for number in range(len(pressures))]
    own = {"lot": lot, "test_date": pd.Timestamp(date), "serial": serials, "burst_pressure_mpa": pressures}
    return pd.DataFrame(own | blank | columns)


def coupons(lot, specimen_type, strengths, sides, fraction=np.nan):
    own = {"lot": lot, "test_date": pd.Timestamp("2020-03-01"), "specimen": range(len(strengths))}
    own |= {"specimen_type": specimen_type, "strength_mpa": strengths, "fibre_volume_fraction": fraction}
    return pd.DataFrame(
        own | dict(zip(("thickness_mm", "width_mm", "length_mm"), sides, strict=True), batch=None)
    )


def strands(lot, **options):
    return coupons(lot, "strand", exactly(22.8, 5284.6, 30), (0.1785, 2.1, 200), **options)


def laminates(lot, sides=(1.06, 15, 250), fraction=0.537):
    return coupons(lot, "laminate", exactly(25.7, 4166.3 * 0.537, 30), sides, fraction)


def jobs_of(frames, **settings):
    kinds = {
        kind: [frame for frame in frames if ("serial" in frame) == (kind == "burst")]
        for kind in strength.KINDS
    }
    tables = {kind: pd.concat(own, ignore_index=True) for kind, own in kinds.items() if own}
    for table in tables.values():
        table["age_years"] = (table["test_date"] - MADE).dt.days / 365.25
    names = sorted({lot for frame in frames for lot in frame["lot"]})
    lots = pd.DataFrame({"lot": names, "manufactured": MADE, "manufacturer": None})
    data = ItemData("X", ItemSettings(strength=settings or None), tables, lots)
    return {job.lot: job for job in strength.jobs(data)}


def analysed(lot, *frames, **settings):
    """The stored result, and its findings by code."""
    result = json.loads(canonical_json(plain(strength.run(jobs_of(frames, **settings)[lot]))))
    return result, {finding.code: finding for finding in loaded_findings(result["findings"])}
