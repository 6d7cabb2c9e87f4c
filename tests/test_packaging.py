"""Installed copies run the demo outside the checkout. They borrow this environment's dependencies."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]
PACKAGES = {
    "src/lotwatch": "lotwatch",
    **{top: f"lotwatch/{top}" for top in ("data", "flows", "reports", "schemas", "tasks")},
}


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    pytest.importorskip("uv")
    copy = tmp_path_factory.mktemp("repository")
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    for step in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy"],
    ):
        call("git", *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, repository)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_file(repository, wheel):
    expected = {
        f"{package}/{path.relative_to(repository / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for path in (repository / folder).rglob("*")
        if path.is_file()
    }
    assert expected - set(zipfile.ZipFile(wheel).namelist()) == set()


def install(source, venv):
    """The new environment's site-packages."""
    call(sys.executable, "-m", "venv", "--without-pip", venv)
    call(*UV, "pip", "install", "--no-deps", "--python", venv / "bin" / "python", source)
    (installed,) = venv.glob("lib/*/site-packages")
    return installed


def product_files(installed):
    paths = [*installed.glob("lotwatch/**/*"), *installed.glob("lotwatch-*.dist-info/entry_points.txt")]
    return {path.relative_to(installed): path.read_bytes() for path in paths if path.is_file()}


def test_a_wheel_and_a_git_url_install_the_same_files_and_they_run_the_demo(repository, wheel, tmp_path):
    installed = install(wheel, tmp_path / "venv")
    from_git = install(f"git+{repository.as_uri()}", tmp_path / "venv-git")
    assert product_files(from_git) == product_files(installed)

    python = tmp_path / "venv" / "bin" / "python"
    (installed / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert call(python, "-c", "import lotwatch.flows as f; print(f.__file__)", cwd=tmp_path).startswith(
        str(installed)
    )
    call(python.with_name("lotwatch"), "demo", cwd=tmp_path)
    assert "CHOI-2012" in (tmp_path / "demo" / "reports" / "index.html").read_text(encoding="utf-8")
