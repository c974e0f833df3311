"""Decoding text files as people save them."""

import codecs

from ketform.errors import KetformError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, operation: str) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark; failing those, Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text.rstrip("\0") or text == "\0":
        raise KetformError(operation, "the file is not text", "Save it as plain text, in UTF-8")
    return normalize(text)


def normalize(text: str) -> str:
    """Text with no byte-order mark or end-of-file padding, and with \\n for each line ending."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
