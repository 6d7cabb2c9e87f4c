"""What a drift fit gives cause to say, of the item and of each lot. `title` names the characteristic."""

from collections.abc import Iterator, Sequence

from lotwatch.models.drift import DriftFit, LotDrift
from lotwatch.models.drift.backtest import BAND_LEVEL, MISS_LEVEL, MOST_WIDENING
from lotwatch.models.drift.heat import Energy, energy_of, was_hot
from lotwatch.models.drift.outliers import FALSE_ALARM_RATE, MATTERS
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.wording import percent

_MOST_NAMED = 12
OUTLIER_RULE = (
    f"Each lot is set against the item's other lots. It is flagged only if off by {percent(MATTERS)} or "
    f"more of the allowed change. At most {percent(FALSE_ALARM_RATE)} of items whose lots are alike get a "
    "false alarm."
)


def lot_findings(lot: LotDrift, title: str) -> Iterator[Finding]:
    if lot.posterior is None:
        return
    kind, dates = lot.outlier.kind if lot.outlier else None, " and ".join(lot.suspect)
    alone = "It is forecast on its own results, and does not move the other lots' forecasts."
    if kind == "fast":
        text = f"{title}: this lot has aged faster than the item's other lots. {alone}"
        yield Finding("warn", "ages_fast", text, OUTLIER_RULE)
    elif kind == "slow":
        text = f"{title}: this lot has aged more slowly than the item's other lots. {alone}"
        yield Finding("info", "ages_slowly", text, OUTLIER_RULE)
    elif kind == "apart":
        text = f"{title}: this lot's results of {dates} are far from those of the item's other lots. {alone}"
        yield Finding("warn", "suspect_result", f"{text} Check them, and the lot's identity.", OUTLIER_RULE)
    elif kind:
        text = f"{title}: the result of {dates} is far from all others, so no forecast uses it. "
        yield Finding("warn", "suspect_result", text + "Check it, and withdraw it if wrong.", OUTLIER_RULE)
    energy = energy_of(lot.posterior)
    if energy and energy.source == "assumed" and was_hot(lot.posterior, lot.index):
        text = f"{title}: this lot is or was stored warmer than the tested lots. {_assumed(energy)}"
        yield Finding("warn", "energy_unknown", text)
    yield from _backtest(lot, title, "info")


def item_findings(fit: DriftFit, title: str) -> Iterator[Finding]:
    if fit.posterior is None:
        return
    kinds = [(fit.names[lot], outlier.kind) for lot, outlier in sorted(fit.outliers.items())]
    yield from fast_lots_finding([name for name, kind in kinds if kind == "fast"], title)
    if wild := [name for name, kind in kinds if kind not in ("fast", "slow")]:
        text = f"{title}: results far from all others are left out of the fit, in {named(wild)}."
        yield Finding("warn", "suspect_result", text, OUTLIER_RULE)
    if (energy := energy_of(fit.posterior)) and energy.source == "assumed":
        text = f"{title}: lots are stored at different temperatures. {_assumed(energy)}"
        yield Finding("warn", "energy_unknown", text)
    yield from _backtest(fit.lot(), title, "warn")


def fast_lots_finding(lots: Sequence[str], title: str) -> Iterator[Finding]:
    if lots:
        yield Finding(
            "warn", "ages_fast", f"{title}: ageing faster than the rest: {named(lots)}.", OUTLIER_RULE
        )


def named(lots: Sequence[str]) -> str:
    more = f" and {len(lots) - _MOST_NAMED} more" if len(lots) > _MOST_NAMED else ""
    return f"{'lot' if len(lots) == 1 else 'lots'} {', '.join(lots[:_MOST_NAMED])}{more}"


def _assumed(energy: Energy) -> str:
    return (
        "No activation energy is stated, and the results cannot fix one. The forecast assumes "
        f"{energy.low_ev:.1f} to {energy.high_ev:.1f} eV, so the bounds of hot lots are cautious."
    )


def _backtest(lot: LotDrift, title: str, level: Level) -> Iterator[Finding]:
    if not (test := lot.backtest) or not test.missed:
        return
    text = (
        f"{title}: an earlier forecast for this item was too hopeful. {test.worse} of "
        f"{test.inside + test.worse + test.better} later results were worse than their "
        f"{percent(BAND_LEVEL)} band. "
    )
    rule = f"Flagged if over 15% are worse, with a chance below {percent(MISS_LEVEL)}."
    if test.widening > MOST_WIDENING:
        yield Finding("warn", "backtest_missed", text + "It missed by so much that no bound is given.", rule)
    else:
        yield Finding(
            level, "backtest_missed", f"{text}The bands are now {test.widening:.1f} times as wide.", rule
        )
