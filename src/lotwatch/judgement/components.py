"""What its components mean for a lot: it is no sounder, and lasts no longer, than any of them."""

from collections.abc import Mapping, Sequence

from lotwatch.ages import date_at_age, years_between
from lotwatch.schemas.reports import LifeSummary
from lotwatch.schemas.stock import Component, FailedComponent, LotName, lot_words
from lotwatch.schemas.stockpile import LotStanding

_BARS = {"reject": "rejected", "suspend": "suspended"}
_FAILED = ("fails", "rejected", "suspended", "life_ended")
_NO_LIFE: LifeSummary = {
    "characteristic": None,
    "lower_years": None,
    "median_years": None,
    "until": None,
    "retest_by": None,
    "ages_years": [],
    "past_limit": [],
}


class Components:
    """Those that one lot is built from. `judged` holds their standings."""

    def __init__(self, lot: LotName, parts: Sequence[LotName], judged: Mapping[LotName, LotStanding]) -> None:
        self.listed = [_listed(name, judged.get(name)) for name in parts]
        self._known = [judged[name] for name in parts if name in judged]
        paths: list[FailedComponent] = [
            {**one, "path": [lot, (one["item"], one["lot"])]}
            for one in self.listed
            if one["status"] in _FAILED
        ]
        deeper = (failed for part in self._known for failed in part.get("failed_components", ()))
        paths += [{**failed, "path": [lot, *failed["path"]]} for failed in deeper]
        shortest: dict[LotName, FailedComponent] = {}
        for failed in sorted(paths, key=lambda one: (_FAILED.index(one["status"]), len(one["path"]))):
            shortest.setdefault(failed["path"][-1], failed)
        self.failed = list(shortest.values())

    def limited(self, own: LifeSummary | None, made: str | None) -> LifeSummary | None:
        """The lot's life, cut to the shortest of theirs. `component` then names the lot that ends it."""
        ends = [(end, at) for at, part in enumerate(self._known) if (end := _end_of_life(part))]
        if not ends or (own and own["until"] and own["until"] <= min(ends)[0]):
            return own
        until, at = min(ends)
        part, life = self._known[at], own or _NO_LIFE
        theirs = part["life"] or _NO_LIFE
        name = theirs.get("component") or (part["item"], part["lot"])
        median_years = _age_years(made, date_at_age(part["manufactured"], theirs["median_years"]))
        medians = [years for years in (life["median_years"], median_years) if years is not None]
        is_in_time = life["retest_by"] is not None and life["retest_by"] < until
        return {
            **life,
            "characteristic": f"component {lot_words(name)}",
            "component": name,
            "lower_years": _age_years(made, until),
            "median_years": None if median_years is None else min(medians),
            "until": until,
            "retest_by": life["retest_by"] if is_in_time else theirs["retest_by"],
        }


def has_ended(failed: Sequence[FailedComponent]) -> bool:
    """A decision to suspend or reject a component holds the lot from use, but says nothing of its life."""
    return any(one["status"] in ("fails", "life_ended") for one in failed)


def _listed(name: LotName, part: LotStanding | None) -> Component:
    until = _end_of_life(part) if part else None
    return {"item": name[0], "lot": name[1], "status": _status(part), "life_until": until}


def _status(part: LotStanding | None) -> str:
    if part is None:
        return "untested"
    verdict, failed = part["verdict"], part.get("failed_components", ())
    if verdict == "fails":
        return verdict
    if part["decision"] and part["decision"]["outcome"] in _BARS:
        return _BARS[part["decision"]["outcome"]]
    if verdict == "life_ended" and not has_ended(failed) and not (part["life"] or _NO_LIFE).get("component"):
        return verdict
    if failed:
        return "component_failed"
    return "untested" if verdict in (None, "withdrawn") or not part["last_tested"] else str(verdict)


def _end_of_life(part: LotStanding) -> str | None:
    until = part["life"]["until"] if part["life"] else None
    return until or (part["last_tested"] if part["verdict"] == "fails" else None)


def _age_years(made: str | None, date: str | None) -> float | None:
    return max(years_between(made, date), 0.0) if made and date else None
