"""An item's strength against age, and what that means for each lot."""

import math
from collections.abc import Iterator

import numpy as np

from lotwatch.analyses import drift
from lotwatch.analyses.drift.findings import named
from lotwatch.analyses.strength.quantities import quantities
from lotwatch.analyses.strength.records import Tables
from lotwatch.analyses.strength.trend import Trend, fit_trend
from lotwatch.schemas.results.common import Finding, Headline, stored_findings
from lotwatch.schemas.results.strength.ageing import ItemAgeing, ItemTrend, LotAgeing, TrendFacts
from lotwatch.schemas.settings.strength import StrengthSettings
from lotwatch.wording import counted, number, percent


def item_ageing(tables: Tables, settings: StrengthSettings, confidence: float, seed: int) -> ItemAgeing:
    references = {one.name: one for one in quantities(tables, settings, "qualification_")}
    measured = list(quantities(tables, settings))
    trends = [fit_trend(one, references.get(one.name), tables, settings, seed) for one in measured]
    lots: dict[str, LotAgeing] = {}
    findings: list[Finding] = []
    for trend, quantity in zip(trends, measured, strict=True):
        for name in tables["lots"]["lot"] if trend.floors else quantity.rows["lot"].unique():
            part = lots.setdefault(name, {"status": "ok", "trends": [], "outlooks": [], "findings": []})
            _add_trend(part, name, trend, confidence)
        findings += _item_findings(trend, int(quantity.rows["age_years"].isna().sum()))
    parts: list[ItemTrend] = [
        {**_facts(trend, None), "drift": drift.item_part(trend.fit, trend.failure_ages, confidence, np.exp)}
        for trend in trends
    ]
    findings[:0] = (finding for part in parts for finding in _life_findings(part, confidence))
    leading = next((trend for trend in trends if trend.fit.status == "ok"), trends[0])
    return {
        "status": leading.fit.status,
        "reason": leading.reason,
        "trends": parts,
        "headline": [_headline(part) for part in parts if part["requirement"]],
        "findings": stored_findings(findings),
        "lots": lots,
    }


def _add_trend(part: LotAgeing, name: str, trend: Trend, confidence: float) -> None:
    lot, title = trend.fit.lot(name), trend.quantity.capitalize()
    failure_ages = trend.failure_ages(lot, name) if trend.fit.fitted and trend.floors else None
    part["trends"].append({**_facts(trend, name), "drift": drift.lot_part(lot, failure_ages, np.exp)})
    findings = [*drift.lot_findings(lot, title)]
    if name in trend.too_scattered:
        text = f"{title}: its latest test scatters more than the others, so its forecast uses that."
        findings.append(Finding("warn", "scatters_widely", text, "Likelihood-ratio test at 0.1%."))
    if trend.floors:
        shown = lot.shows_ageing or bool(trend.scatter and trend.scatter.grows)
        part["outlooks"].append(drift.outlook(lot, failure_ages, trend.quantity, confidence, shown))
        findings += _no_trend(trend) if not shown else []
    part["findings"] += stored_findings(findings)


def _facts(trend: Trend, lot: str | None) -> TrendFacts:
    facts: TrendFacts = {
        "quantity": trend.quantity,
        "shape": None,
        "scatter_growth_per_year": None,
        "requirement": trend.floors[0].requirement if trend.floors else None,
        "least_scale_mpa": None,
    }
    if (scatter := trend.scatter) is None:
        return facts
    row = trend.too_scattered.get(lot or "")
    log_shape = scatter.line[:1] if row is None else scatter.log_shapes[[row]]
    facts["shape"] = round(math.exp(log_shape[0]), 2)
    if scatter.grows and row is None:
        facts["scatter_growth_per_year"] = round(math.expm1(-scatter.line[1]), 4)
    if trend.floors:
        least, facts["requirement"] = max(
            (one.log_scale(log_shape)[0], one.requirement) for one in trend.floors
        )
        facts["least_scale_mpa"] = float(f"{math.exp(min(least, 700)):.4g}")
    return facts


def _headline(part: ItemTrend) -> Headline:
    life = {one["fraction"]: one for one in part["drift"]["life"]}
    return {
        "characteristic": part["quantity"],
        "b10_lower_years": life[0.1]["lower"],
        "b10_years": life[0.1]["estimate"],
        "b50_years": life[0.5]["estimate"],
    }


def _life_findings(part: ItemTrend, confidence: float) -> Iterator[Finding]:
    if part["drift"]["status"] != "ok":
        return
    text, life = f"{part['quantity'].capitalize()} falls with age.", _headline(part)
    if part["requirement"] and life["b10_lower_years"] is not None:
        lower = number(life["b10_lower_years"], 3, "years")
        text += f" With {percent(confidence)} confidence, 90% of lots last at least {lower}."
    yield Finding("info", "strength_life", text, f"Requirement: {part['requirement'] or 'none is set'}.")


def _no_trend(trend: Trend) -> list[Finding]:
    if trend.fit.status == "ok":
        return []
    return [
        Finding("info", "no_trend", f"{trend.quantity.capitalize()} has no trend to forecast. {trend.reason}")
    ]


def _item_findings(trend: Trend, undated: int) -> Iterator[Finding]:
    title = trend.quantity.capitalize()
    yield from _no_trend(trend)
    yield from drift.item_findings(trend.fit, title)
    if trend.scatter and trend.scatter.grows:
        growth = number(100 * math.expm1(-trend.scatter.line[1]), 2)
        text = f"{title}: the scatter grows by about {growth}% a year. The lives allow for that."
        yield Finding(
            "info", "scatter_grows", text, "One-sided test at 0.5%, or at 5% where strength falls too."
        )
    if trend.scatter and trend.scatter.apart.any():
        lots = named(sorted(set(trend.tests["lot"][trend.scatter.apart])))
        text = f"{title}: left out of the shared shape for a test that scatters too widely: {lots}."
        yield Finding("warn", "scatters_widely", text, "Likelihood-ratio test at 0.1%.")
    if undated:
        text = f"{title}: the trend leaves out {counted(undated, 'result')} of unknown age."
        yield Finding("info", "age_unknown", text)
