"""What the `analyze` commands share: the table options, fitting by group, and the output."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotwatch.cli.options import EXISTING_FILE, confidence_option, echo_json, html_option, json_option
from lotwatch.errors import WrongCall
from lotwatch.plain import Json, plain

if TYPE_CHECKING:
    import pandas as pd

    from lotwatch.readers.roles import Role, RoleTable
    from lotwatch.reports.document import Section


@dataclasses.dataclass(frozen=True)
class TableCall:
    workspace: Path
    file: Path
    columns: dict[str, str]
    by: str | None
    as_json: bool
    html: Path | None

    def read(self, roles: Sequence["Role"]) -> "RoleTable":
        from lotwatch.readers.roles import Role, read_roles
        from lotwatch.settings_file import settings_or_default

        reading = settings_or_default(self.workspace).reading
        roles = [*roles, Role("simulated", "flag", required=False, blank_ok=True)]
        table = read_roles(self.file, roles, columns=self.columns, by=self.by, reading=reading)
        for note in table.notes:
            click.echo(f"note: {note}", err=True)
        return table

    def report(
        self, table: "RoleTable", analyse: Callable[["RoleTable"], Json], section: Callable[[Json], "Section"]
    ) -> None:
        """Analyse the table, or each of its groups, and print the outcome."""

        def analysed(rows: "pd.DataFrame") -> Json:
            simulated = "simulated" in rows and bool(rows["simulated"].any())
            part = dataclasses.replace(table, frame=rows.drop(columns="simulated", errors="ignore"))
            return {**plain(analyse(part)), "simulated": simulated}

        def titled(result: Json) -> "Section":
            part = section(result)
            group = "" if self.by is None else f": {self.by} {result['group']}"
            label = " (simulated data)" if result["simulated"] else ""
            return dataclasses.replace(part, title=f"{part.title}{group}{label}")

        if self.by is None:
            result = analysed(table.frame)
            show(result, lambda: [titled(result)], self.file.name, self.as_json, self.html)
            return
        results = [
            {"group": group, **analysed(rows)} for group, rows in table.frame.groupby("group", sort=False)
        ]
        show(results, lambda: [titled(result) for result in results], self.file.name, self.as_json, self.html)


def show(
    result: Any, sections: Callable[[], Sequence["Section"]], title: str, as_json: bool, html: Path | None
) -> None:
    if html is not None:
        from lotwatch.reports.render.html import analysis_page

        html.write_text(analysis_page(title, sections()), encoding="utf-8")
    if as_json:
        echo_json(result)
    else:
        from lotwatch.reports.render.text import section_text

        click.echo("\n\n".join(map(section_text, sections())))


def table_command(command: Callable[..., None]) -> click.Command:
    """Make `command(call: TableCall, confidence: float, **its_own_options)` an `analyze` command."""

    @click.command()
    @click.argument("file", type=EXISTING_FILE)
    @click.option("--column", multiple=True, metavar="ROLE=HEADER", help="Take a role from this column.")
    @click.option("--by", metavar="COLUMN", help="Fit each group of this column on its own.")
    @confidence_option
    @json_option
    @html_option
    @click.pass_obj
    @functools.wraps(command)
    def wrapped(
        workspace: Path,
        /,
        file: Path,
        column: Sequence[str],
        by: str | None,
        as_json: bool,
        html: Path | None,
        **options: Any,
    ) -> None:
        command(TableCall(workspace, file, column_map(column), by, as_json, html), **options)

    return wrapped


def column_map(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise WrongCall(f"--column takes ROLE=HEADER, not {pair!r}")
    return {role.strip(): header for role, _, header in (pair.partition("=") for pair in pairs)}
