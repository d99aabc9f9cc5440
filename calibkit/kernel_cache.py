"""Keeps compiled kernels on disk, in the folder that numba chooses.

numba's own cache would run a damaged file, never drops an entry, and spends half a second on setting up its compiler
before it loads one.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

VERSIONS_KEPT = 3  # of one kernel, so that undoing an edit costs nothing
MOST_ENTRIES = 200
LONGEST_UNUSED = 60 * 86_400  # seconds

_OURS = re.compile(r"calibkit-.*|lanes\..*\.nb[ic]")  # the second are an earlier release's
_DIGEST_BYTES = 32


class Entry:
    """One version of one kernel. Whatever goes wrong with its file, the kernel is just compiled again."""

    def __init__(self, dispatcher: Any, name: str, version: object) -> None:
        self._context, self._file = dispatcher.targetctx, None
        with contextlib.suppress(RuntimeError, OSError):  # no folder can be written
            self._format = caching.CompileResultCacheImpl(dispatcher.py_func)
            source = Path(dispatcher.py_func.__code__.co_filename).read_bytes()
            platform = sys.version, numba.__version__, self._context.codegen().magic_tuple()
            self._prefix = f"calibkit-{_digest(name)}-"
            folder = Path(self._format.locator.get_cache_path())
            self._file = folder / f"{self._prefix}{_digest((version, source, platform))}.nbc"

    def load(self) -> Any:
        if self._file is None:
            return None
        try:
            raw = self._file.read_bytes()
            if raw[:_DIGEST_BYTES] != self._checksum(raw[_DIGEST_BYTES:]):
                return None
            rtsys.initialize(self._context)
            result = self._format.rebuild(self._context, pickle.loads(raw[_DIGEST_BYTES:]))
        except Exception:
            return None
        with contextlib.suppress(OSError):
            os.utime(self._file)  # marks it as used
        caching._cache_log("[cache] data loaded from %r", str(self._file))
        return result

    def save(self, result: Any) -> None:
        if self._file is None or result.library.has_dynamic_globals:  # those are addresses in this process
            return
        with contextlib.suppress(OSError, pickle.PicklingError):
            raw = serialize.dumps(self._format.reduce(result))
            with tempfile.NamedTemporaryFile(dir=self._file.parent, prefix=self._prefix, delete=False) as staged:
                try:
                    staged.write(self._checksum(raw) + raw)
                    staged.close()
                    Path(staged.name).chmod(0o644)
                    Path(staged.name).replace(self._file)
                finally:
                    Path(staged.name).unlink(missing_ok=True)
            self._drop_old_entries(self._file.parent)

    def _checksum(self, raw: bytes) -> bytes:
        """With the file's name, so that one entry cannot pass for another."""
        return hashlib.sha256(Path(self._file or "").name.encode() + raw).digest()

    def _drop_old_entries(self, folder: Path) -> None:
        used = {file: file.stat().st_mtime for file in folder.iterdir() if _OURS.fullmatch(file.name)}
        files = sorted(used, key=used.__getitem__, reverse=True)
        versions = [file for file in files if file.name.startswith(self._prefix)]
        unused = [file for file in files if used[file] < time.time() - LONGEST_UNUSED]
        for file in {*versions[VERSIONS_KEPT:], *files[MOST_ENTRIES:], *unused}:
            file.unlink(missing_ok=True)


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
