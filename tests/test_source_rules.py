"""Rules that the source keeps: typed signatures, and a documented public interface."""

import ast
import dataclasses
import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ("src", "flows", "tasks", "schemas", "reports")
UNTYPED = re.compile(r"\bJson\b|\b(dict|Mapping|MutableMapping)\[\w+, (Any|object)\]")
PUBLIC_MODULES = [
    f"lotwatch.{name}"
    for name in (
        *("api", "readers", "models.aging", "models.binomial", "models.grade", "models.margin"),
        *("models.oneshot", "models.sensitivity", "models.storage_life", "models.strength"),
        "models.life_test",
    )
]


def untyped_signatures():
    for path in sorted(path for top in SOURCE for path in (ROOT / top).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                notes = [one.annotation for one in ast.walk(node.args) if isinstance(one, ast.arg)]
                if any(UNTYPED.search(ast.unparse(note)) for note in (*notes, node.returns) if note):
                    yield f"{path.relative_to(ROOT).as_posix()}: {node.name}"


def test_few_signatures_carry_untyped_json():
    found = list(untyped_signatures())
    assert len(found) <= 60, "\n".join(found)


def public_objects(module_name):
    module = importlib.import_module(module_name)
    return [value for name in module.__all__ if callable(value := getattr(module, name))]


def gaps(value):
    text = inspect.getdoc(value) or ""
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        names, headings = [field.name for field in fields], ["Examples"]
    else:
        names, headings = list(inspect.signature(value).parameters), ["Returns", "Examples"]
        headings += ["References"] * value.__module__.startswith("lotwatch.models")
    yield from (heading for heading in headings if f"{heading}\n---" not in text)
    yield from (name for name in names if name[0] != "_" and not re.search(rf"\b{name}\b", text))


@pytest.mark.parametrize("module_name", PUBLIC_MODULES)
def test_public_names_are_documented(module_name):
    missing = {value.__name__: found for value in public_objects(module_name) if (found := list(gaps(value)))}
    assert missing == {}


@pytest.mark.parametrize("module_name", PUBLIC_MODULES)
def test_their_examples_run(module_name, request, monkeypatch):
    if module_name == "lotwatch.api":
        monkeypatch.chdir(request.getfixturevalue("demo"))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for value in public_objects(module_name):
        for examples in doctest.DocTestFinder().find(value):
            runner.run(examples)
    assert runner.tries and not runner.failures
