"""When a lot's report must be replaced, and why."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.plain import Json, fingerprint
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.wording import state_words

# Warnings that other lots' data can raise, and that a board must not miss.
_GRAVE_WARNINGS = ("ages_fast",)
_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class DataChange:
    version: int
    lots: frozenset[str]
    text: str


@dataclass(frozen=True)
class Changes:
    """An item's past. `settings` says, for each earlier settings version, what has changed since."""

    data: Sequence[DataChange]
    settings: Mapping[int, Sequence[str]]

    def since(self, issue: Json, lot: str | None = None) -> list[str]:
        """What has changed since an earlier issue, in the records of one lot or of all."""
        later = [change for change in self.data if change.version > issue["data_version"]]
        texts = [change.text for change in later if lot is None or lot in change.lots]
        if len(texts) > _MOST_FILES_NAMED:
            earlier = len(texts) - _MOST_FILES_NAMED
            texts = [f"{earlier:,} more changes to the records: see lotwatch log.", *texts[earlier:]]
        return [*texts, *self.settings.get(issue["settings_version"], ())]


def basis_of(content: Json) -> Json:
    """What a lot's report rests on, other than the rest of its item."""
    analyses = content["analyses"]
    return {
        "own_analyses": fingerprint([one["key"] for one in analyses if one["scope"] == "lot"]),
        "models": {analysis["model"]: analysis["model_version"] for analysis in analyses},
    }


def summary_of(content: Json) -> Json:
    """What the ledger keeps of a lot's report: enough for `status` and the stockpile page."""
    findings, life = content["findings"], content["life"]
    return {
        **{name: content["facts"][name] for name in ("manufactured", "quantity", "last_tested")},
        "simulated": content["simulated"],
        "withdrawn": not content["sources"],
        "grade": content["grade"],
        "life": life and {name: value for name, value in life.items() if name not in ("basis", "untold")},
        "passes": sum(finding["level"] == "pass" for finding in findings),
        "warnings": sum(finding["level"] == "warn" for finding in findings),
        "flags": [
            {name: finding[name] for name in ("level", "code", "text")}
            for finding in findings
            if finding["level"] == "fail" or finding["code"] in _GRAVE_WARNINGS
        ],
    }


def reasons_to_reissue(
    previous: Json, content: Json, changes: Changes, rules: ReportSettings, as_of: str
) -> list[str]:
    """`previous` is the body of the last report's ledger entry. No reasons: that report stands."""
    basis = basis_of(content)
    causes = changes.since(previous["issue"], content["lot"])
    causes += method_changes(previous["basis"]["models"], basis["models"])
    if not causes and basis["own_analyses"] != previous["basis"]["own_analyses"]:
        causes = ["Records of other lots that this lot is compared with have changed."]
    effects = list(_effects(previous["summary"], summary_of(content), rules, as_of))
    if effects and not causes:
        causes = ["Records of other lots of this item have changed."]
    return [*causes, *effects]


def method_changes(old: Mapping[str, int], new: Mapping[str, int]) -> list[str]:
    return [
        f"The {model} method has changed, from version {old[model]} to {version}."
        for model, version in new.items()
        if old.get(model, version) != version
    ]


def _effects(old: Json, new: Json, rules: ReportSettings, as_of: str) -> Iterator[str]:
    if old["grade"] != new["grade"]:
        yield f"The grade went from {old['grade'] or 'none'} to {new['grade'] or 'none'}."
    for these, those, lead in ((new, old, "Newly flagged"), (old, new, "No longer flagged")):
        yield from (f"{lead}: {state_words(code)}." for code in sorted(_codes(these) - _codes(those)))
    before, after = ((summary["life"] or {}).get("lower_years") for summary in (old, new))
    if before is None or after is None:
        if before != after:
            yield (
                "The data no longer give a storage life."
                if after is None
                else "The data now give a storage life."
            )
    elif _has_moved(before, after, _age_years(new["manufactured"], as_of), rules):
        yield f"The bound on storage life moved from {before:.1f} to {after:.1f} years."


def _codes(summary: Json) -> set[str]:
    return {flag["code"] for flag in summary["flags"]}


def _has_moved(before_years: float, after_years: float, age_years: float, rules: ReportSettings) -> bool:
    if (before_years > age_years) != (after_years > age_years):
        return True
    remaining_years = abs(min(before_years, after_years) - age_years)
    least_years = max(rules.reissue_shift_years, rules.reissue_shift_fraction * remaining_years)
    return abs(after_years - before_years) > least_years


def _age_years(manufactured: str | None, as_of: str) -> float:
    days = datetime.date.fromisoformat(as_of) - datetime.date.fromisoformat(manufactured or as_of)
    return days.days / DAYS_PER_YEAR
