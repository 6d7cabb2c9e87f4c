"""The versions that a report's bytes can depend on."""

import functools
import hashlib
import os
import platform
from collections.abc import Iterator
from importlib import util
from pathlib import Path

from lotwatch import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "jinja2")
_PACKAGES = ("analyses", "judgement", "models", "pipeline", "readers", "reports", "schemas", "store")
_SOURCE_SUFFIXES = (".css", ".html", ".js", ".py", ".toml", ".typ")


@functools.cache
def software_versions() -> dict[str, str]:
    from importlib import metadata

    return {
        "lotwatch": __version__,
        "source": source_digest(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        **{name: metadata.version(name) for name in _LIBRARIES},
    }


@functools.cache
def source_digest() -> str:
    """Tells apart two copies of Lotwatch with one version number, as when a site has edited a model."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = util.find_spec(f"lotwatch.{package}")
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        for name in sorted(_source_names(folder)):
            # Git on Windows changes line ends.
            content = (folder / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{package}/{name} {len(content)}\n".encode() + content)
    return digest.hexdigest()[:12]


def _source_names(folder: Path) -> Iterator[str]:
    for entry in list(os.scandir(folder)):
        if entry.name.endswith(_SOURCE_SUFFIXES):
            yield entry.name
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from (f"{entry.name}/{name}" for name in _source_names(folder / entry.name))
