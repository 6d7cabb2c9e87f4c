"""The command tree, and the one place where errors become messages and exit statuses."""

import errno
import importlib
import io
import logging
import os
import sys
from pathlib import Path
from typing import Any

import click

from lotwatch import __version__
from lotwatch.errors import LotwatchError
from lotwatch.progress import log as progress_log


class _LazyGroup(click.Group):
    """Commands named as {command: module of lotwatch.cli}; the function has the command's name."""

    def __init__(self, *args: Any, modules: dict[str, str], **options: Any) -> None:
        super().__init__(*args, **options)
        self._modules = modules

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self._modules, *self.commands]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._modules:
            return super().get_command(ctx, cmd_name)
        module = importlib.import_module(f"lotwatch.cli.{self._modules[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command


class _ProgressLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    modules={
        "demo": "demo",
        "init": "init",
        "template": "template",
        "check": "check",
        "ingest": "ingest",
        "run": "run",
        "serve": "serve",
        "status": "status",
        "records": "records",
        "report": "report",
        "decide": "decide",
        "approve": "approve",
        "withdraw": "withdraw",
        "rename": "rename",
        "reread": "reread",
        "log": "log",
        "diff": "diff",
        "verify": "verify",
        "reproduce": "reproduce",
        "export": "export",
        "backup": "backup",
        "keygen": "keygen",
        "confirm-clock": "confirm_clock",
        "validation": "validation",
    },
)
@click.option(
    "-w",
    "--workspace",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="The workspace folder (default: the current one).",
)
@click.version_option(__version__, prog_name="lotwatch")
@click.pass_context
def lotwatch(context: click.Context, workspace: Path) -> None:
    """Lot reports and storage-life forecasts for one-shot items."""
    context.obj = workspace
    if not progress_log.handlers:
        progress_log.addHandler(_ProgressLines())
        progress_log.propagate = False


lotwatch.add_command(
    _LazyGroup(
        "analyze",
        help="Run one model on any table, with no workspace.",
        modules={
            **{name: f"analyze_{name}" for name in ("sensitivity", "strength", "oneshot", "aging", "margin")},
            "life-test": "analyze_life_test",
            "storage-life": "analyze_storage_life",
            "degradation": "analyze_storage_life",
        },
    )
)
lotwatch.add_command(
    _LazyGroup(
        "plan",
        help="Say what to test next.",
        modules={
            "next-shot": "plan_tests",
            "sample-size": "plan_tests",
            "surveillance": "plan_surveillance",
        },
    )
)


def main() -> None:
    # The matrices here are small: BLAS threads would only fight the worker processes for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would search every installed package for plugins, some of which send what they see elsewhere.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected stream on Windows would otherwise use a code page that lacks Korean or Greek.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        lotwatch.main(prog_name="lotwatch")
    except LotwatchError as error:
        click.echo(f"lotwatch: {error}", err=True)
        sys.exit(error.exit_status)
    except OSError as error:
        # A copy that runs out of space names its source first.
        name = (error.errno == errno.ENOSPC and error.filename2) or error.filename
        place = f"{name}: " if name else ""
        click.echo(f"lotwatch: {place}{error.strerror or error}", err=True)
        sys.exit(1)
