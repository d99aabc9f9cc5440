"""The versions that a result depends on."""

import functools
import importlib.metadata
import platform


@functools.cache
def versions() -> dict[str, str]:
    packages = "calibkit", "numpy", "scipy", "pandas", "numba", "moocore"
    return {**{name: importlib.metadata.version(name) for name in packages}, "python": platform.python_version()}
