"""The manual's commands, Python and settings are run, and its links followed."""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import lotwatch, lotwatch_process
from workspaces import lots_of

from lotwatch.settings_file import parse_settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [body for name, body in FENCE.findall(page.read_text(encoding="utf-8")) if name == language]


def pages_with(language, pages=PAGES):
    return pytest.mark.parametrize(
        "page", [p for p in pages if blocks(p, language)], ids=lambda page: page.name
    )


def run_commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("$ lotwatch"):
            arguments = shlex.split(line, comments=True)[2:]
            # Prefect reads its settings once, at import, so a run needs a process of its own.
            done = lotwatch_process(*arguments, timeout=600) if "run" in arguments else lotwatch(*arguments)
            assert done.status == 0, f"{line}\n{done.out}{done.err}"
        elif line.startswith("$ cp "):
            # PowerShell has cp, but the shell that Python starts on Windows does not.
            shutil.copy(*line.split()[2:])
        elif line.startswith("$ "):
            subprocess.run(line[2:], shell=True, check=True)


@pytest.fixture
def in_demo(demo, tmp_path):
    with contextlib.chdir(
        shutil.copytree(demo, tmp_path / "demo", ignore=shutil.ignore_patterns(".lotwatch"))
    ):
        yield


def test_the_readme_leads_from_a_spreadsheet_to_a_report(tmp_path):
    (sheet,), (settings,) = blocks(PAGES[0], "csv"), blocks(PAGES[0], "toml")
    before_settings, after_settings = blocks(PAGES[0], "console")
    (tmp_path / "firings.csv").write_text(sheet)
    with contextlib.chdir(tmp_path):
        run_commands(before_settings)
        with (tmp_path / "lab" / "lotwatch.toml").open("a") as file:
            file.write(settings)
        run_commands(after_settings)
    lot = lots_of(tmp_path / "lab", "--as-of", "2026-01-01")["007"]
    assert (lot["grade"], lot["verdict"]) == ("A", "meets")


@pages_with("console", PAGES[1:])
def test_commands_run_in_the_demo_workspace(page, in_demo):
    run_commands("".join(blocks(page, "console")))


@pages_with("python")
def test_python_runs(page, in_demo):
    done = subprocess.run(
        [sys.executable, "-c", "".join(blocks(page, "python"))], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pages_with("toml")
def test_settings_are_valid(page):
    from lotwatch.analyses.margin.analysis import check_device

    for text in blocks(page, "toml"):
        if re.search(r"^model = ", text, re.MULTILINE):
            check_device(text, page.name)
        else:
            assert parse_settings(text).model_fields_set


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text(encoding="utf-8"))
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
