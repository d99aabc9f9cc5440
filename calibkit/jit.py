"""Compiles kernels with numba, through the disk cache where there is one."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any

Function = Callable[..., Any]

# Of the fast-math flags, only those that leave NaN and infinity detectable, and x / x at exactly 1.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}

_compiling = threading.RLock()
_listeners: list[Callable[[], object]] = []


class Kernel:
    """A function that is compiled, or read from the cache, when first called. It releases the GIL."""

    def __init__(self, function: Function, **options: Any) -> None:
        self.function = function
        self.name = function.__qualname__  # in the cache, which keeps the last few versions of each
        self.version: str | None = ""  # of what goes into it from outside its own file. With None, it is never cached.
        self._options = {**OPTIONS, "nogil": True, **options}
        self._compiled: Function | None = None

    def __call__(self, *args: Any) -> Any:
        return self.compiled_for(*args)(*args)

    def compiled_for(self, *args: Any) -> Function:
        if self._compiled is None:
            with _compiling:
                self._compiled = self._compiled or self._load_or_compile(args)
        return self._compiled

    def compile(self, dispatcher: Any, signature: tuple[Any, ...]) -> Any:
        dispatcher.compile(signature)
        return dispatcher.overloads[signature]

    def _load_or_compile(self, args: tuple[Any, ...]) -> Function:
        import numba
        from numba.core.compiler_lock import global_compiler_lock

        from .kernel_cache import Entry

        _keep_freed_blocks()
        # One signature serves writable and read-only arrays alike.
        signature = tuple(
            kind.copy(readonly=True) if isinstance(kind, numba.types.Array) else kind
            for kind in map(numba.typeof, args)
        )
        dispatcher = numba.njit(**self._options)(self.function)
        options = {name: sorted(value) if isinstance(value, set) else value for name, value in self._options.items()}
        entry = None if self.version is None else Entry(dispatcher, self.name, (self.version, signature, options))
        with global_compiler_lock:
            if result := entry and entry.load():
                dispatcher.add_overload(result)
            else:
                for listener in _listeners:
                    listener()
                result = self.compile(dispatcher, signature)
                if entry:
                    entry.save(result)
        dispatcher.disable_compile()
        compiled: Function = dispatcher
        return compiled


@functools.cache
def cpu_features() -> list[str]:
    """Those that numba compiles for, such as "+avx2"."""
    from numba.core.registry import cpu_target

    return str(cpu_target.target_context.codegen().magic_tuple()[2]).split(",")


@contextlib.contextmanager
def before_compiling(listener: Callable[[], object]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def _keep_freed_blocks() -> None:
    """glibc hands freed memory back to the system unless it has seen larger arrays come and go, so show it one.

    Otherwise each block of runs pays for fresh pages, which can take longer than the model. This one is never touched.
    """
    import numpy as np

    np.empty(30 * 2**20, dtype=np.uint8)
