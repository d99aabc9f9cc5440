"""Reads bytes as text."""

import codecs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(raw: bytes) -> str:
    """The text, with \\n for each line end. Dates and numbers are the same in every code page, so Windows' is safe."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    even, odd = raw[0:200:2].count(0), raw[1:200:2].count(0)
    if encoding is None and min(even, odd) == 0 < max(even, odd) > len(raw[:200]) / 4:  # UTF-16 without a mark
        encoding = "utf-16-be" if even else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = raw.decode(encoding or "cp1252", errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
