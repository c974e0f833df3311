"""OpenQASM text made ready for a parser: decoded, without comments, and with includes in place."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ketform.circuits.text import decode, normalize
from ketform.errors import KetformError, brief

MAX_BYTES = 64 << 20
MAX_INCLUDES = 1000
MAX_INCLUDE_DEPTH = 32

_BUILT_IN = ("qelib1.inc", "stdgates.inc")
_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*[\s\S]*?(\*/|\Z)""")
_INCLUDE = re.compile(r"""\binclude\s*(?:"([^"\n]*)"|'([^'\n]*)')\s*;""")
_HEADER = re.compile(r"\bOPENQASM[ \t]+([0-9]+)[0-9.]*[ \t]*;")
_OLD_STYLE = re.compile(r"\A(?![\s\S]*stdgates\.inc)[\s\S]*?\b(?:qreg|qelib1)\b")
# Editors and web pages put these in place of plain spaces, quotes and minus signs.
_TYPOGRAPHY = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u3000": " ", "\u200b": " ", "\ufeff": " ", "\f": " "}
    | {"“": '"', "”": '"', "−": "-"}
)


def refusal(cause: str, remedy: str) -> KetformError:
    return KetformError("from_qasm", cause, remedy)


class Source:
    """The whole program as one text, and where each of its lines came from."""

    def __init__(self, source: Any, include_dirs: Iterable[str | os.PathLike[str]]) -> None:
        self._allowed = _folders(include_dirs)
        self._built_in: set[str] = set()
        self._parts: list[str] = []
        self._origins: list[tuple[int, str, int]] = []  # first line here, file, its line there
        self._lines = self._size = self._includes = 0
        path = Path(source) if isinstance(source, os.PathLike) else None
        if path is not None:
            self._allowed.insert(0, path.parent.resolve())
        self.original = self._read(path) if path is not None else self._given(source)
        self._add(self.original, path.name if path else "", path and path.parent, 0)
        self.text = "".join(self._parts)
        if not self.text.strip():
            raise refusal("the program is empty", "Give OpenQASM text, or the Path of a file")
        header = _HEADER.search(self.text)
        self.version = int(header[1][:9]) if header else 2 if _OLD_STYLE.search(self.text) else 3
        if self.version not in (2, 3):
            raise refusal(f"the program is OpenQASM {self.version}", "Give version 2 or 3")

    def where(self, line: int) -> str:
        """The place of a line of `text`, counted from 1, in the caller's files."""
        found = bisect_right(self._origins, line, key=lambda origin: origin[0])
        first, name, there = self._origins[max(found - 1, 0)]
        return f"line {there + line - first}" + (f" of {name!r}" if name else "")

    def where_offset(self, offset: int) -> str:
        return self.where(self.text.count("\n", 0, offset) + 1)

    def _given(self, source: Any) -> str:
        if not isinstance(source, str | bytes):
            raise refusal(f"it got a {type(source).__name__}", "Give OpenQASM text, or a Path")
        self._spend(len(source))
        text = decode(source, "from_qasm") if isinstance(source, bytes) else normalize(source)
        if text.strip() and ";" not in text and "\n" not in text.strip():
            raise refusal(
                f"the text {brief(text)} is not OpenQASM", "To read a file, pass a pathlib.Path"
            )
        return text

    def _read(self, path: Path) -> str:
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise refusal(f"cannot read {str(path)!r}: {reason}", "Check the path") from error
        self._spend(len(data))
        return decode(data, "from_qasm")

    def _spend(self, size: int) -> None:
        self._size += size
        if self._size > MAX_BYTES:
            raise refusal(
                f"the program's size, with its includes, is past the limit of {MAX_BYTES >> 20} MB",
                "Split it",
            )

    def _add(self, text: str, name: str, folder: Path | None, depth: int) -> None:
        text = _COMMENT.sub(_blank, text.translate(_TYPOGRAPHY))
        if depth:
            text = _HEADER.sub("", text)
        done, line = 0, 1
        for match in _INCLUDE.finditer(text):
            wanted = match[1] or match[2] or ""
            if wanted in _BUILT_IN and wanted not in self._built_in:
                self._built_in.add(wanted)
                continue
            self._emit(text[done : match.start()], name, line)
            line += text.count("\n", done, match.end())
            done = match.end()
            if wanted in _BUILT_IN:  # Each file may ask for it, but a parser takes it only once.
                continue
            place = f"line {line}" + (f" of {name!r}" if name else "")
            self._includes += 1
            if depth >= MAX_INCLUDE_DEPTH or self._includes > MAX_INCLUDES:
                raise refusal(
                    f"{place}: includes are nested past the limit of {MAX_INCLUDE_DEPTH}, or are "
                    f"more than {MAX_INCLUDES}",
                    "Check that no file includes itself in a cycle",
                )
            path = self._find(wanted, folder, place)
            self._add(self._read(path), wanted, path.parent, depth + 1)
        self._emit(text[done:], name, line)

    def _emit(self, text: str, name: str, line: int) -> None:
        self._origins.append((self._lines + 1, name, line))
        self._parts.append(text + "\n")
        self._lines += text.count("\n") + 1

    def _find(self, wanted: str, folder: Path | None, place: str) -> Path:
        """An included file. Links are followed before the check that it is in an allowed folder."""
        outside = not self._allowed
        for base in ([folder] if folder else []) + self._allowed:
            path = Path(os.path.realpath(base / wanted.replace("\\", "/").replace("\0", "")))
            if not any(path.is_relative_to(allowed) for allowed in self._allowed):
                outside = True
            elif os.path.isfile(path):
                return path
        fault = "is outside the allowed folders" if outside else "was not found"
        raise refusal(
            f"{place}: the include {brief(wanted)} {fault}",
            "Put it beside the file, or name its folder in include_dirs",
        )


def _folders(given: Any) -> list[Path]:
    try:
        folders = [given] if isinstance(given, str | os.PathLike) else given
        return [Path(os.path.realpath(Path(folder))) for folder in folders]
    except (TypeError, ValueError):
        raise refusal(f"include_dirs is {brief(given)}", "Give a list of folders") from None


def _blank(match: re.Match[str]) -> str:
    """A string stays, and a comment becomes its line breaks. An unclosed one is left to fail."""
    if match[1] or match[2] == "":
        return match[0]
    return " " + "\n" * match[0].count("\n")
