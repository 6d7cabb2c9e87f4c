"""The drop-test section of a lot report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from lotwatch.reports.document import Block, Facts, Heading, Paragraph, Section, Table
from lotwatch.reports.sections import centre_and_spread
from lotwatch.reports.sections.sensitivity.energy import energy_blocks, energy_method
from lotwatch.reports.sections.sensitivity.figures import figures
from lotwatch.schemas.results.centre_and_spread import AgeingItem, AgeingLot
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult, ShotsResult
from lotwatch.schemas.results.sensitivity.series import Comparison, OtherSeries, SeriesResult
from lotwatch.schemas.results.sensitivity.words import OUTCOME_WORDS, amount, dates, p_value, quantity, setup
from lotwatch.wording import NO_VALUE, counted, fixed, number, percent, state_words

_METHOD = (
    "Each unit is taken to have a threshold, and to work if the stimulus exceeds it. "
    "The thresholds are taken "
    "as {distribution} on a {scale} scale, and fitted by maximum likelihood. An all-fire level usually lies "
    "beyond the levels tested, so it rests on that shape, which a small test cannot confirm.",
    "The recommended bound is the more cautious of Fieller's bound and the likelihood-ratio bound. If the "
    "shots scatter about the curve more than chance allows, it is widened by Finney's heterogeneity factor. "
    "Wald's bound is shown only for comparison: in small tests it falls short of its stated confidence.",
)


_SEQUENTIAL = (
    "The test is treated as sequential: its levels may have followed from earlier outcomes, which makes the "
    "spread come out too small. The recommended bound is widened for that, by an allowance set by simulation."
)
_AGEING_TITLE = "Sensitivity against age"


def item_section(result: AgeingItem) -> Section:
    return centre_and_spread.item_section(_AGEING_TITLE, result)


def lot_section(result: SensitivityResult | AgeingLot) -> Section:
    if "followed" in result:
        return centre_and_spread.lot_section(_AGEING_TITLE, cast(AgeingLot, result), with_centres=True)
    chain = result["energy_chain"]
    shots = _shot_blocks(result) if "series" in result else [Paragraph(result["reason"] or "")]
    method = _method(result) if "series" in result and result["status"] == "ok" else ()
    return Section(
        "Sensitivity", blocks=[*shots, *energy_blocks(chain)], method=[*method, *energy_method(chain)]
    )


def table_section(result: ShotsResult) -> Section:
    return replace(lot_section(result), findings=loaded_findings(result["findings"]))


def _method(result: SeriesResult) -> Iterator[str]:
    distribution = {"probit": "normal (probit)", "logit": "logistic (logit)"}[result["link"]]
    for paragraph in _METHOD:
        yield paragraph.format(distribution=distribution, scale="logarithmic" if result["log"] else "linear")
    if result["design"] == "sequential":
        yield _SEQUENTIAL


def _shot_blocks(result: ShotsResult) -> Iterator[Block]:
    series = result["series"]
    rows = [("Shots", f"{series['trials']:,}, of which {series['successes']:,} went")]
    if series["dates"]:
        rows.append(("Tested", dates(series)))
    if series["drop_mass_kg"]:
        rows.append(("Drop mass", f"{series['drop_mass_kg']:g} kg"))
    yield Facts([*rows, *(_fit_facts(result) if result["status"] == "ok" else _state_facts(result))])
    if result["status"] == "ok":
        yield _levels_table(result)
    yield from figures(result)
    if (baseline := result.get("baseline")) and "moved" in baseline:
        yield from _baseline_blocks(baseline, result)
    if result.get("other_series"):
        yield _others_table(result["other_series"])


def _fit_facts(result: SeriesResult) -> Iterator[tuple[str, str]]:
    series, goodness = result["series"], result["goodness_of_fit"]
    unit = "" if result["log"] else series["unit"]
    yield "Model", f"{result['link']}, on {'log10 of ' if result['log'] else ''}the {series['quantity']}"
    yield (
        "Design",
        {"fixed": "fixed levels", "sequential": "treated as sequential, which widens the recommended bounds"}[
            result["design"]
        ],
    )
    mu = number(result["mu"], 5) if result["log"] else quantity(result["mu"], series)
    yield "Mean threshold μ", f"{mu}; standard error {number(result['se_mu'], 3, unit)}"
    if result["log"]:
        yield "50% level", quantity(result["median"], series)
    name = "Standard deviation σ" if result["link"] == "probit" else "Logistic scale σ"
    yield name, f"{_sigma_text(result)}; standard error {number(result['se_sigma'], 3, unit)}"
    if goodness["status"] == "not_run":
        yield "Goodness of fit", f"not run. {goodness['reason']}"
    else:
        freedom = counted(goodness["degrees_of_freedom"], "degree")
        chi2 = f"χ² = {number(goodness['pearson_chi2'], 3)} on {freedom} of freedom"
        yield "Goodness of fit", f"{goodness['status']}: {chi2}, {p_value(goodness['p_value'])}"


def _sigma_text(result: SeriesResult | OtherSeries) -> str:
    sigma = result["sigma"]
    return f"{number(sigma)} in log10" if result["log"] else quantity(sigma, result["series"])


def _state_facts(result: SeriesResult) -> Iterator[tuple[str, str]]:
    series = result["series"]
    yield "State", state_words(result["status"])
    for name, level in (
        ("Highest no-go", result.get("highest_no_go")),
        ("Lowest go", result.get("lowest_go")),
    ):
        if level is not None:
            yield name, quantity(level, series)
    if "shown" not in result or result["status"] == "reversed_response":
        return
    both = result["shown"]
    for shown, outcome, beyond in ((both["go"], "go", "more"), (both["no_go"], "no-go", "less")):
        if shown["count"]:
            # Rounded down, so that the bound is not overstated.
            least = f"{shown['lower'] * 1e4 // 1 / 100:g}%"
            yield (
                f"Chance of a {outcome} at {amount(shown['stimulus'], series)} or {beyond}",
                f"at least {least} (one-sided {percent(result['confidence'])}, exact, "
                f"from {shown['count']:,} of {counted(shown['trials'], 'shot')})",
            )


def _levels_table(result: SeriesResult) -> Table:
    series = result["series"]
    rows = [
        [
            f"{'No-fire, ' if level is result['no_fire'] else ''}{percent(level['probability'])} go",
            quantity(level["estimate"], series),
            level["side"],
            quantity(level["bound"], series),
            *(amount(level[level["side"]][name], series) for name in ("fieller", "likelihood_ratio", "wald")),
        ]
        for level in (*result["levels"], result["no_fire"])
    ]
    caption = f"Response levels, with one-sided {percent(result['confidence'])} confidence bounds."
    if (result["no_fire"]["bound"] or 0) < 0 <= result["observed"][0]["stimulus"]:
        caption += " A bound below zero means that no safe level has been shown."
    return Table(
        caption, ["Level", "Estimate", "Side", "Recommended", "Fieller", "Likelihood ratio", "Wald"], rows
    )


def _baseline_blocks(baseline: Comparison, result: SeriesResult) -> Iterator[Block]:
    shift, ratio = baseline["mean_shift"], baseline["spread_ratio"]
    yield Heading("Against the baseline")
    about = ", ".join(
        filter(None, [counted(baseline["series"]["trials"], "shot"), dates(baseline["series"])])
    )
    caption = f"Compared with {baseline['name']} ({about})."
    if shift is None or ratio is None:
        found = "differ" if baseline["moved"] else "are not shown to differ"
        yield Paragraph(f"{caption} {baseline['reason']} The curves as wholes {found}.")
        return
    unit = "" if result["log"] else result["series"]["unit"]
    rows = []
    for name, pair, change, its_unit in (
        ("μ, difference", (baseline["mu"], result["mu"]), shift, unit),
        ("σ, ratio", (baseline["sigma"], result["sigma"]), ratio, ""),
    ):
        interval = f"{number(change['lower'], 3)} to {number(change['upper'], 3, its_unit)}"
        values = [number(each, 4, unit) for each in pair]
        rows.append(
            [
                name,
                *values,
                number(change["estimate"], 3, its_unit),
                interval,
                "yes" if change["moved"] else "no",
            ]
        )
    interval_header = f"Two-sided {percent(baseline['confidence'])} Wald interval"
    yield Table(caption, ["", "Baseline", "This test", "Change", interval_header, "Moved"], rows)


def _others_table(others: list[OtherSeries]) -> Table:
    rows = []
    for other in others:
        series, margin = other["series"], other["margin"]
        fitted = [state_words(other["status"]), NO_VALUE, NO_VALUE]
        if other["status"] == "ok":
            bound = quantity(other["levels"][0]["bound"], series)
            fitted = [quantity(other["median"], series), _sigma_text(other), bound]
        verdict = (
            f"{state_words(margin['verdict'])} {fixed(margin['ratio'], 2, missing='')}"
            if margin
            else NO_VALUE
        )
        if margin and "judged" in margin:
            verdict = OUTCOME_WORDS[margin["judged"]["outcome"]]
        rows.append([dates(series), setup(series), f"{series['trials']:,}", *fitted, verdict.strip()])
    level = others[0]["levels"][0]
    return Table(
        "Other shots of this lot. Each series is fitted on its own: other campaigns, "
        "drop masses and kinds of "
        f"stimulus are never pooled. Upper bounds are one-sided, at {percent(level['confidence'])}.",
        [
            "Tested",
            "Stimulus",
            "Shots",
            "50% level",
            "σ",
            f"Bound on {percent(level['probability'])} level",
            "Margin",
        ],
        rows,
    )
