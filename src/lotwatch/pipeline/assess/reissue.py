"""When a lot's report must be replaced, and why."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from lotwatch.ages import date_after, years_between
from lotwatch.judgement.attention import needs_of
from lotwatch.judgement.summary import summary_of
from lotwatch.judgement.verdict import verdict_of
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.plain import fingerprint
from lotwatch.schemas.ledger import Basis, ReportBody
from lotwatch.schemas.reports import VERDICT_WORDS, Issue, LotContent, LotSummary
from lotwatch.schemas.settings.workspace import ReportSettings
from lotwatch.schemas.stock import Use
from lotwatch.wording import counted, month, state_words

_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class DataChange:
    version: int
    lots: frozenset[str]
    text: str
    is_ingest: bool


@dataclass(frozen=True)
class Changes:
    """An item's past. `settings` says, for each earlier settings version, what has changed since."""

    data: Sequence[DataChange]
    settings: Mapping[int, Sequence[str]]

    def since(self, issue: Issue, lot: str | None = None) -> list[str]:
        """What has changed since an earlier issue, in the records of one lot or of all."""
        later = [change for change in self.data if change.version > issue["data_version"]]
        texts = [change.text for change in later if lot is None or lot in change.lots]
        if len(texts) > _MOST_FILES_NAMED:
            earlier = len(texts) - _MOST_FILES_NAMED
            texts = [f"{earlier:,} more changes to the records: see lotwatch log.", *texts[earlier:]]
        return [*texts, *self.settings.get(issue["settings_version"], ())]

    def has_new_records(self, issue: Issue, lot: str) -> bool:
        return any(
            one.is_ingest and one.version > issue["data_version"] and lot in one.lots for one in self.data
        )


def basis_of(content: LotContent) -> Basis:
    analyses = content["analyses"]
    basis: Basis = {
        "own_analyses": fingerprint([one["key"] for one in analyses if one["scope"] == "lot"]),
        "models": {analysis["model"]: analysis["model_version"] for analysis in analyses},
    }
    if storage := content["facts"].get("storage"):
        basis["storage"] = storage
    return basis


def reasons_to_reissue(
    previous: ReportBody, content: LotContent, changes: Changes, rules: ReportSettings, as_of: str
) -> list[str]:
    """`previous` is the body of the last report's ledger entry. No reasons: that report stands."""
    basis = basis_of(content)
    causes = changes.since(previous["issue"], content["lot"])
    causes += method_changes(previous["issue"], basis["models"])
    if (storage := basis.get("storage")) != previous["basis"].get("storage"):
        causes.append(f"Its storage has changed: {storage or 'no stock list gives it a temperature now'}.")
    if not causes and (made := content["facts"]["manufactured"]) != previous["summary"]["manufactured"]:
        causes = [f"Its date of manufacture is now {made or 'not known'}."]
    if not causes and basis["own_analyses"] != previous["basis"]["own_analyses"]:
        causes = ["Records of other lots that this lot is compared with have changed."]
    effects = list(_effects(previous["summary"], summary_of(content), rules, as_of))
    if effects and not causes:
        causes = ["Records of other lots of this item have changed."]
    return [*causes, *effects]


def use_changes(previous: ReportBody, uses: Sequence[Use]) -> list[str]:
    """Of the lots that contain this one. Their quantities alone reissue nothing."""
    then, now = (
        [(use["item"], use["lot"]) for use in some] for some in (previous["issue"].get("used_in", ()), uses)
    )
    return (
        []
        if then == now
        else [f"The lots that contain it have changed: it is in {counted(len(now), 'lot')}."]
    )


def method_changes(issue: Issue, models: Collection[str]) -> list[str]:
    """What has changed since an earlier issue, in these models and in the rules of judgement."""
    # The first release recorded no methods, and had version 1 of each.
    then = issue.get("methods", dict.fromkeys(METHOD_VERSIONS, 1))
    return [
        f"The {name} method has changed, from version {then[name]} to {version}."
        for name, version in METHOD_VERSIONS.items()
        if name in (*models, "judgement") and then.get(name, version) != version
    ]


def _effects(old: LotSummary, new: LotSummary, rules: ReportSettings, as_of: str) -> Iterator[str]:
    was, now = (VERDICT_WORDS[verdict_of(summary, as_of)].lower() for summary in (old, new))
    if was != now:
        yield f"The verdict went from “{was}” to “{now}”."
    if old["grade"] != new["grade"]:
        yield f"The grade went from {old['grade'] or 'none'} to {new['grade'] or 'none'}."
    old_codes, new_codes = (_codes(summary, rules, as_of) for summary in (old, new))
    for codes, lead in (
        (new_codes - old_codes, "Newly flagged"),
        (old_codes - new_codes, "No longer flagged"),
    ):
        yield from (f"{lead}: {state_words(code)}." for code in sorted(codes))
    if any(flag["level"] == "fail" for flag in (*old["flags"], *new["flags"])):
        return
    before, after = (summary["life"]["lower_years"] if summary["life"] else None for summary in (old, new))
    if before is None or after is None:
        if before != after:
            yield (
                "The data no longer give a storage life."
                if after is None
                else "The data now give a storage life."
            )
    elif _has_moved(before, after, years_between(new["manufactured"] or as_of, as_of), rules):
        yield f"The bound on storage life moved from {before:.1f} to {after:.1f} years."
        return
    due, now_due = (summary["life"]["retest_by"] if summary["life"] else None for summary in (old, new))
    ahead_years = [max(years_between(as_of, date), 0) for date in (due, now_due) if date]
    if len(ahead_years) == 2 and _has_moved(ahead_years[0], ahead_years[1], 0, rules):
        yield f"The retest date moved from {month(due)} to {month(now_due)}."


def _codes(summary: LotSummary, rules: ReportSettings, as_of: str) -> set[str]:
    needs = needs_of(summary, as_of, date_after(as_of, rules.warning_horizon_years))
    failures = {flag["code"] for flag in summary["flags"] if flag["level"] == "fail"}
    return failures | {need["code"] for need in needs if need["code"] != "failed"}


def _has_moved(before_years: float, after_years: float, age_years: float, rules: ReportSettings) -> bool:
    if (before_years > age_years) != (after_years > age_years):
        return True
    remaining_years = abs(min(before_years, after_years) - age_years)
    least_years = max(rules.reissue_shift_years, rules.reissue_shift_fraction * remaining_years)
    return abs(after_years - before_years) > least_years
