"""Exit codes, messages and JSON."""

import json
import math
import sys
from enum import IntEnum
from typing import Any

from ketform.display import escape

FORMAT_VERSION = 1
"""The version of every JSON document that is read or written. Adding a field does not change it."""


class Exit(IntEnum):
    OK = 0
    NO = 1
    REFUSED = 2
    UNDECIDED = 3
    FAULT = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def complain(message: str) -> None:
    """One line on standard error."""
    line = escape.terminal(" ".join(message.split()), 2000)
    print(f"ketform: {line}", file=sys.stderr, flush=True)


def print_json(command: str, fields: dict[str, Any]) -> None:
    """One JSON object on one line."""
    document = {"format": f"ketform.{command}", "version": FORMAT_VERSION, **fields}
    print(json.dumps(_plain(document), allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    """A value in JSON's types: a complex number is a pair, and a SymPy value is its text."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
