"""What the `analyze` commands share: the table options, fitting by group, and the output."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from lotwatch.cli.options import EXISTING_FILE, confidence_option, echo_json, html_option, json_option
from lotwatch.errors import WrongCall
from lotwatch.files.held import write_when_free
from lotwatch.plain import plain

if TYPE_CHECKING:
    from lotwatch.readers.roles import Role, RoleTable
    from lotwatch.reports.document import Section

_Result = TypeVar("_Result")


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
        self,
        table: "RoleTable",
        analyse: Callable[["RoleTable"], _Result],
        *layouts: Callable[[_Result], "Section"],
    ) -> None:
        """Analyse the table, or each of its groups, and print the outcome."""

        groups = table.frame.groupby("group", sort=False) if self.by else [(None, table.frame)]
        results, labels = [], []
        for group, rows in groups:
            simulated = "simulated" in rows and bool(rows["simulated"].any())
            part = dataclasses.replace(table, frame=rows.drop(columns="simulated", errors="ignore"))
            named = {"group": group} if self.by else {}
            results.append({**named, **plain(analyse(part)), "simulated": simulated})
            labels.append((f": {self.by} {group!s}" if self.by else "") + " (simulated data)" * simulated)

        def sections() -> list["Section"]:
            return [
                dataclasses.replace(part, title=part.title + label)
                for result, label in zip(plain(results), labels, strict=True)
                for part in (layout(result) for layout in layouts)
            ]

        show(results if self.by else results[0], sections, self.file.name, self.as_json, self.html)


def show(
    result: Any, sections: Callable[[], Sequence["Section"]], title: str, as_json: bool, html: Path | None
) -> None:
    if html is not None:
        from lotwatch.reports.render.html import analysis_page

        write_when_free(html, analysis_page(title, sections()).encode())
    if as_json:
        echo_json(result)
    else:
        from lotwatch.reports.render.text import section_text

        click.echo("\n\n".join(map(section_text, sections())))


def table_command(command: Callable[..., None]) -> click.Command:
    """Make `command(call: TableCall, confidence: float, **its_own_options)` an `analyze` command."""

    @click.command()
    @click.argument("file", type=EXISTING_FILE)
    @click.option(
        "--column",
        multiple=True,
        metavar="ROLE=HEADER",
        help="Use the column HEADER for ROLE, one of the names above.",
    )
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
