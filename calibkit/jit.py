"""Compiles kernels with numba, through the disk cache where there is one."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

# Of the fast-math flags, only those that leave NaN and infinity detectable.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}

_compiling = threading.Lock()


class Kernel:
    """A function that is compiled, or read from the cache, when first called. It releases the GIL."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._function = function
        self._options = {**OPTIONS, "nogil": True, **options}
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *args: Any) -> Any:
        return self.compiled_for(*args)(*args)

    def compiled_for(self, *args: Any) -> Callable[..., Any]:
        if self._compiled is None:
            with _compiling:
                self._compiled = self._compiled or self._compile(args)
        return self._compiled

    def _compile(self, args: tuple[Any, ...]) -> Callable[..., Any]:
        import numba

        _keep_freed_blocks()
        # One signature serves writable and read-only arrays alike.
        signature = tuple(
            kind.copy(readonly=True) if isinstance(kind, numba.types.Array) else kind
            for kind in map(numba.typeof, args)
        )
        compiled: Callable[..., Any]
        try:
            compiled = numba.njit(signature, cache=True, **self._options)(self._function)
        except numba.core.errors.NumbaError:
            raise
        except Exception:  # no folder can be written, the disk is full, or a cached file is damaged
            compiled = numba.njit(signature, **self._options)(self._function)
        return compiled


def _keep_freed_blocks() -> None:
    """glibc hands freed memory back to the system unless it has seen larger arrays come and go, so show it one.

    Otherwise each block of runs pays for fresh pages, which can take longer than the model. This one is never touched.
    """
    np.empty(30 * 2**20, dtype=np.uint8)
