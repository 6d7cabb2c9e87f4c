"""The versions that a report's bytes can depend on."""

import functools
import platform
from importlib import metadata

from lotwatch import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "jinja2")


@functools.cache
def software_versions() -> dict[str, str]:
    return {
        "lotwatch": __version__,
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        **{name: metadata.version(name) for name in _LIBRARIES},
    }
