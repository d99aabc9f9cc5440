"""Packs models and objectives for another machine, which has calibkit but none of the user's files."""

import ctypes
import functools
import inspect
import io
import os
import pickle
import platform
import sys
import sysconfig
from pathlib import Path
from typing import Any

from ..declaration import Declaration
from ..errors import CalibkitError, describe
from ..models.model import Model
from ..registry import registry

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def pickled(value: object) -> bytes:
    """What is installed goes by name. The user's own code goes whole, with the modules in and below its folder."""
    import cloudpickle

    whole = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: object) -> Any:
            if isinstance(item, Declaration) and not (isinstance(item, Model) and item.parts != [item]):
                if registry().is_installed(item):
                    return _installed, (item.kind, item.name)
                for module in _modules_beside(item):
                    if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                        cloudpickle.register_pickle_by_value(module)
                        whole.append(module)
            return super().reducer_override(item)

    stream = io.BytesIO()
    try:
        Pickler(stream).dump(value)
    except Exception as error:
        raise CalibkitError(f"A model, metric or optimizer cannot be sent to Dask: {describe(error)}") from error
    finally:
        for module in whole:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


@functools.lru_cache(maxsize=64)
def unpickled(raw: bytes) -> Any:
    """Once in each worker, so that a model is compiled once."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        # Dask has glibc hand freed memory back at once, so each block of runs would pay for fresh pages.
        for option, size in {_M_MMAP_THRESHOLD: 2**25, _M_TRIM_THRESHOLD: 2**26}.items():
            ctypes.CDLL(None).mallopt(option, size)
    return pickle.loads(raw)


def own_file(value: object) -> Path | None:
    """The file that defines a function or a module, unless it is part of an installed library."""
    file = getattr(getattr(value, "__code__", None), "co_filename", None) or getattr(value, "__file__", None)
    if not isinstance(file, str) or not file.endswith(".py") or not Path(file).is_file():
        return None
    path = Path(file).resolve()
    libraries = [Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")]
    ours = Path(__file__).resolve().parents[1]
    return None if any(map(path.is_relative_to, [*libraries, ours])) or "site-packages" in path.parts else path


def _modules_beside(declaration: Declaration) -> list[Any]:
    file = own_file(declaration.function)
    if file is None:
        return []
    modules = [module for module in list(sys.modules.values()) if inspect.ismodule(module)]
    files = [vars(module).get("__file__") for module in modules]
    return [
        module
        for module, path in zip(modules, files, strict=True)
        if isinstance(path, str)
        and path.startswith(str(file.parent))
        and own_file(module)
        and sys.modules.get(module.__name__) is module
    ]


def _installed(kind: str, name: str) -> Declaration:
    return registry().look_up(kind, name)
