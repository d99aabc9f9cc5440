"""Takes a user's path, and writes a file whole or not at all."""

import contextlib
import os
import reprlib
from collections.abc import Iterator
from pathlib import Path

from .errors import CalibkitError


def path_of(given: object, what: str = "file") -> Path:
    if not isinstance(given, str | os.PathLike) or given == "":
        raise CalibkitError(f"Expected the path of a {what}, not {reprlib.repr(given)}.")
    return Path(given).expanduser()


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CalibkitError(f"Cannot write to {path}: {error.strerror or error}.") from None


def replace_file(file: Path, raw: bytes) -> None:
    if file.exists() and not file.is_file():  # a pipe or a device is written to, never replaced
        file.write_bytes(raw)
        return
    file = file.resolve()
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        write_through(staged(file), raw)
        staged(file).replace(file)
    finally:
        staged(file).unlink(missing_ok=True)


def save_file(file: Path, raw: bytes) -> None:
    with writing(file):
        replace_file(file, raw)


def staged(file: Path) -> Path:
    return file.with_name(f".{file.name}.new")


def write_through(file: Path, raw: bytes) -> None:
    with file.open("wb") as stream:
        stream.write(raw)
        stream.flush()
        os.fsync(stream.fileno())
