"""One cheap pass over the statements before parsing: limits, and the names that a file defines."""

import re
from dataclasses import dataclass, field

from ketform.circuits.qasm.source import Source, refusal
from ketform.circuits.qiskit.instructions import MAX_NESTING
from ketform.circuits.registers import MAX_QUBITS
from ketform.errors import KetformError

MAX_EXPANDED = 5_000_000
MAX_OPERATORS = 400
"""The most operators in one expression; both parsers recurse over them."""

OWN = "own__"
"""The prefix that keeps a file's own gate apart from a standard one of the same name."""

_STATEMENT = re.compile(r"\s*+([^;{}]*+)([;{}]|\Z)")
_HEAD = re.compile(r"(?:if\s*\([^)]*\)\s*)?(?:[^@]*+@\s*)*+(\w+)")
_DEFINITION = re.compile(r"(?:gate|opaque)\s+(\w+)")
_REGISTER = re.compile(r"[qc]reg\s+(\w+)\s*\[\s*([0-9]+)|(?:qu)?bit\s*\[\s*([0-9]+)\s*\]\s*(\w+)")
_WHOLE = re.compile(r"[\s,)](\w++)\s*+(?:,|$)")
_PHYSICAL = re.compile(r"\$0*([0-9]{7,})")
_OPERATOR = re.compile(r"[-+*/^(\[@~!%<>&|]")


def too_many_gates(place: str) -> KetformError:
    return refusal(
        f"{place}: the program expands past the limit of {MAX_EXPANDED:,} gates", "Split it"
    )


@dataclass
class Outline:
    text: str = ""
    """The program, with its own gates renamed where they clash. Lines keep their numbers."""
    ends: list[int] = field(default_factory=list)
    """Where each top-level statement of `text` ends."""
    registers: dict[str, int] = field(default_factory=dict)
    costs: dict[str, int] = field(default_factory=dict)
    """How many gates each defined gate expands to."""


def outline(source: Source, standard: frozenset[str]) -> Outline:
    """Check the limits, and rename each own gate with a `standard` name from its definition on."""
    result = Outline()
    depths: dict[str, int] = {}
    inserts: list[int] = []
    defining, cost, depth = "", 0, 0
    braces = total = bits = 0

    def own(name: str) -> str:
        return OWN + name if name in standard else name

    for match in _STATEMENT.finditer(source.text):
        statement, end = match.groups()
        if len(statement) > MAX_NESTING:
            _check_nesting(statement, source, match.start(1))
        if not braces and (found := _DEFINITION.match(statement)):
            defining, cost, depth = own(found[1]), 0, 0
            if found[1] in standard:
                inserts.append(match.start(1) + found.start(1))
        elif found := _REGISTER.match(statement) or _PHYSICAL.search(statement):
            name, size = _declared(found)
            result.registers[name] = size
            bits += size
            if bits > MAX_QUBITS:
                raise too_many_bits(source.where_offset(match.start(1)))
        elif found := _HEAD.match(statement):
            name = own(found[1])
            if name != found[1] and name in result.costs:
                inserts.append(match.start(1) + found.start(1))
            if defining:
                cost += result.costs.get(name, 1)
                depth = max(depth, depths.get(name, 0))
            else:
                sizes = (result.registers.get(word, 1) for word in _WHOLE.findall(statement))
                total += result.costs.get(name, 1) * max(sizes, default=1)
            if max(cost, total) > MAX_EXPANDED:
                raise too_many_gates(source.where_offset(match.start(1)))
        braces += (end == "{") - (end == "}" and braces > 0)
        if max(braces, depth) >= MAX_NESTING:
            raise _too_deep(source, match.start(1))
        if not braces:
            result.ends.append(match.end() + len(OWN) * len(inserts))
            if defining:
                result.costs[defining], depths[defining] = max(cost, 1), depth + 1
                defining = ""
    cuts = zip([0, *inserts], [*inserts, None], strict=True)
    result.text = OWN.join(source.text[start:stop] for start, stop in cuts)
    return result


def too_many_bits(place: str) -> KetformError:
    return refusal(
        f"{place}: the registers pass the limit of {MAX_QUBITS:,} qubits and bits", "Declare fewer"
    )


def _declared(found: re.Match[str]) -> tuple[str, int]:
    if found.re is _PHYSICAL:
        return "$", int(found[1][:12])
    return found[1] or found[4], int((found[2] or found[3]).lstrip("0")[:12] or 0)


def _check_nesting(statement: str, source: Source, offset: int) -> None:
    level = count = 0
    for character in statement:
        level += (character in "([") - (character in ")]")
        count = 0 if character == "," else count + bool(_OPERATOR.match(character))
        if level > MAX_NESTING or count > MAX_OPERATORS:
            raise _too_deep(source, offset)


def _too_deep(source: Source, offset: int) -> KetformError:
    return refusal(
        f"{source.where_offset(offset)}: gates, blocks or brackets are nested past the limit of "
        f"{MAX_NESTING}, or an expression has more than {MAX_OPERATORS} operators",
        "Flatten it",
    )
