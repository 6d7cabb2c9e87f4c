"""Find the table in a file that has a model's roles."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from lotwatch.errors import WrongCall
from lotwatch.readers.grid import Grid
from lotwatch.readers.layout.choosing import Chosen, choose, with_answers
from lotwatch.readers.layout.counts import is_one_or_none, with_counts_settled
from lotwatch.readers.layout.finding import find_tables, likely_headers
from lotwatch.readers.layout.gather import gather
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import Assigned, Match, Rank, assign, stated_unit
from lotwatch.readers.layout.kinds import MEASURES, kinds_for
from lotwatch.readers.layout.labels import Label
from lotwatch.readers.layout.table import Table
from lotwatch.readers.limits import Unreadable
from lotwatch.readers.meaning import accounted_for
from lotwatch.readers.problems import Findings, listed, quoted
from lotwatch.readers.roles.headers import GROUP, Role, group_headers, role_headers
from lotwatch.readers.values.fields import Field
from lotwatch.readers.values.outcomes import parse_flag
from lotwatch.readers.vocabulary import is_word, squeezed
from lotwatch.schemas.records.kind import Column
from lotwatch.schemas.settings.reading import ReadingSettings


def no_column(
    file: str, wanted: str, headers: Sequence[str], option: str = "--column ROLE=HEADER"
) -> WrongCall:
    have = (
        f"Its headers are: {listed(list(map(quoted, headers)), 30)}." if headers else "It has no header row."
    )
    return WrongCall(f"{file} has no column for {wanted}. {have} Name one with {option}.")


def _means(header: str) -> str:
    return "failed" if is_word(header, "failed") else "censored" if is_word(header, "censored_yes") else ""


class RoleSearch:
    def __init__(
        self,
        file: str,
        roles: Sequence[Role],
        mapped: Mapping[str, str],
        by: str | None,
        reading: ReadingSettings,
        findings: Findings,
    ) -> None:
        self._file, self._roles, self._mapped, self._by = file, roles, mapped, by
        self._reading, self._findings = reading, findings
        self._own = role_headers(roles, mapped, reading)
        self._group = group_headers(by or "")
        self._labelled = self._own.joined(self._group)
        # The headers of records help to find the table, though they have no role.
        self._any = self._labelled.joined(kinds_for(reading).any)
        self.columns = {role.name: role.column for role in roles}
        if by is not None:
            self.columns[GROUP] = Column(GROUP, "text", shared=True)

    def is_header(self, text: str) -> bool:
        return self._any.knows(text)

    def tables(self, grids: Sequence[Grid]) -> list[Gathered]:
        measures = frozenset(name for name, column in self.columns.items() if not column.shared)
        pages = [find_tables(grid, self._any, measures | MEASURES) for grid in grids]
        ignored = [h for h in self._reading.ignore_columns if h not in self._mapped.values()]
        tables = [with_answers(t, ignored, self._own, self._findings) for page in pages for t in page.tables]
        candidates = [(table, self._assign(table)) for table in tables]
        suited = [(table, assigned) for table, assigned in candidates if not self._lacking(assigned)]
        if not suited:
            raise self._nothing_suits(grids, candidates)
        found: list[Gathered] = []
        labels: Sequence[Label] = ()
        for table, assigned in candidates:
            labels = [label for label in labels if label.sheet == table.sheet]
            if self._lacking(assigned):
                self._findings.note(f"The table at row {table.header_row} was not read.", table.sheet)
                labels = [*labels, *table.labels]
                continue
            chosen = self._choose(table, assigned)
            gathered = gather(table, chosen, self.columns, self._labelled, labels, self._findings)
            gathered = accounted_for(self._with_trials(gathered), chosen, self._labelled, self._findings)
            labels = gathered.labels
            if len(gathered.table.rows):
                found.append(self._with_group(gathered))
        if not found and (void := [row for row in self._findings.set_aside if row.is_result]):
            raise Unreadable(
                f"every result is set aside; this one is {void[0].reason}", void[0].sheet, void[0].row
            )
        if not found:
            raise Unreadable("there is a header but no records", suited[0][0].sheet, suited[0][0].header_row)
        sheets = list(dict.fromkeys(quoted(gathered.table.sheet or "") for gathered in found))
        if len(sheets) > 1 and self._by is None:
            raise WrongCall(
                f"{self._file} has such a table on each of the sheets {listed(sheets)}. Fit each with "
                "--by sheet, or list those to pass over in lotwatch.toml under [reading] ignore_sheets."
            )
        if len(found) > 1 and self._by is None:
            self._findings.note(f"{len(found)} tables were pooled; --by fits each group on its own.")
        return found

    def _assign(self, table: Table) -> Assigned:
        assigned = with_counts_settled(assign(table.headers, self._own, table.given), table, self._own)
        for role in self._roles:
            found = assigned.pop(role.name, [])
            if role.name in self._mapped:
                exact = [
                    at for at, header in enumerate(table.headers) if header == self._mapped[role.name].strip()
                ]
                remark = stated_unit(self._mapped[role.name], role.column.unit or None)
                found = [(at, Match(role.name, remark, Rank.CHOSEN)) for at in exact] or found
            elif not role.required:
                # "load_kips" is a stimulus in an unusual unit, but "size_class" is no size.
                any_suffix = role.column.unit or role.name == "stimulus"
                found = [one for one in found if one[1].rank > Rank.UNKNOWN_SUFFIX or any_suffix]
                found = [one for one in found if not table.is_blank(one[0]) or role.type == "outcome"]
            if found:
                assigned[role.name] = found
        if assigned.keys() & {"height_cm", "energy_j"} and any(
            match.rank < Rank.USUAL for _, match in assigned.get("stimulus", ())
        ):
            del assigned["stimulus"]
        if self._is_one_unit_a_row(table, assigned):
            counts = [at for at, header in enumerate(table.headers) if is_word(header, "count")]
            assigned["trials"] = [
                ((counts or [assigned["failures"][0][0]])[0], Match("trials", "", Rank.OWN))
            ]
        if self._lacking(assigned) == ["value"] and "value" not in self._mapped:
            assigned |= self._only_other_number(table, assigned)
        if groups := assign(table.headers, self._group).get(GROUP):
            assigned[GROUP] = groups
        return assigned

    def _is_one_unit_a_row(self, table: Table, assigned: Assigned) -> bool:
        """ "Failed" with no trials, and never more than 1."""
        if self._lacking(assigned) != ["trials"] or "trials" in self._mapped or "failures" not in assigned:
            return False
        position = assigned["failures"][0][0]
        return is_word(table.headers[position], "failed") and is_one_or_none(table, position)

    def _with_trials(self, gathered: Gathered) -> Gathered:
        table, failed = gathered.table, gathered.fields.get("failures")
        if failed is None or "trials" not in gathered.positions:
            return gathered
        position = gathered.positions["trials"]
        if position == gathered.positions["failures"]:
            failed.note("each row was read as one unit.", self._findings)
            trials = table.field_of("trials", ["1"])
        elif is_word(table.headers[position], "count") and not self._own.names(
            table.headers[position], "trials"
        ):
            failed.note("all the units of a row were taken to have this outcome.", self._findings)
            trials = gathered.fields["trials"]
        else:
            return gathered
        flags, _ = failed.parsed(
            lambda cell: parse_flag(cell, "failed"), np.full(len(failed.cells), np.nan), self._findings
        )
        which = np.select([flags == 1, flags == 0], [trials.which + 2, 1], 0)
        return gathered.having(
            trials=trials, failures=table.field_of(failed.header, ["", "0", *trials.cells], which)
        )

    def _only_other_number(self, table: Table, assigned: Assigned) -> Assigned:
        """A measured value has no usual name, but one column of numbers may be all that is left."""
        taken = {position for found in assigned.values() for position, _ in found}
        left = [
            at
            for at, header in enumerate(table.headers)
            if header and at not in taken and table.grid.figures(table.codes[:, at]).any()
            if not self._group.knows(header) and not self._names_a_record(header)
        ]
        if len(left) != 1:
            return {}
        return {"value": [(left[0], Match("value", stated_unit(table.headers[left[0]]), Rank.WEAK))]}

    def _names_a_record(self, header: str) -> bool:
        names = ("item", "lot", "test_date", "manufactured", "round", "serial", "specimen", "sample", "batch")
        return any(match.column in names for match in self._any.matches(header)) or squeezed(header) == "row"

    def _lacking(self, assigned: Assigned) -> list[str]:
        needed = [role.name for role in self._roles if role.required or role.name in self._mapped]
        if not needed and all(self.columns[name].shared for name in assigned):
            needed = [
                next((role.name for role in self._roles if role.name == "stimulus"), self._roles[0].name)
            ]
        return [name for name in needed if name not in assigned]

    def _choose(self, table: Table, assigned: Assigned) -> Chosen:
        chosen, clashes = choose(assigned, table, self.columns)
        for name, opposite in (("censored", "failed"), ("failed", "censored")):
            if name in self._mapped and _means(self._mapped[name]) == opposite:
                raise WrongCall(
                    f"--column {name}={self._mapped[name]}: {opposite} is the opposite of {name}. "
                    "Did you mean to leave the option out? The column is then read the right way round."
                )
        for name, positions in clashes.items():
            option = "--by HEADER" if name == GROUP else f"--column {name}=HEADER"
            rivals = listed([quoted(table.headers[at]) for at in positions])
            raise WrongCall(f"{self._file}: {rivals} could each be the {name}. Choose one with {option}.")
        for name, (position, match) in chosen.items():
            if (
                match.rank < Rank.OWN
                and name != GROUP
                and squeezed(name) not in squeezed(table.headers[position])
            ):
                self._findings.note(
                    f"Took {name} from column {quoted(table.headers[position])}.", table.sheet
                )
        return chosen

    def _with_group(self, gathered: Gathered) -> Gathered:
        table = gathered.table
        if self._by is None or GROUP in gathered.fields:
            return gathered
        if table.sheet is None or self._by.casefold() != "sheet":
            raise no_column(self._file, f"--by {self._by}", [h for h in table.headers if h], "--by HEADER")
        sheet = Field(table.sheet, "sheet", "", [table.sheet], np.zeros_like(table.rows), table.rows)
        return dataclasses.replace(gathered, fields=gathered.fields | {GROUP: sheet})

    def _nothing_suits(
        self, grids: Sequence[Grid], candidates: Sequence[tuple[Table, Assigned]]
    ) -> WrongCall:
        if candidates:
            table, assigned = min(candidates, key=lambda candidate: len(self._lacking(candidate[1])))
            headers = [header for header in table.headers if header]
        else:
            assigned, headers = {}, max((likely_headers(grid)[1] for grid in grids), key=len, default=[])
        lacking = self._lacking(assigned) if candidates else self._lacking(assign(headers, self._own))
        if not lacking:
            raise Unreadable("there is a header but no records")
        wanted = [
            f"{name} ({quoted(self._mapped[name])})" if name in self._mapped else name for name in lacking
        ]
        return no_column(self._file, " or ".join(wanted), headers, f"--column {lacking[0]}=HEADER")
