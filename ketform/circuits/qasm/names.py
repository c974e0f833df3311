"""Names that OpenQASM cannot spell, and the comment that brings them back.

The comment is `// ketform-names 1 {"spelling": "name", …}`, where 1 is the version of its format.
"""

import json
import re
from collections.abc import Iterable

from ketform.errors import KetformError

_VERSION = 1
_COMMENT = re.compile(r"^// ketform-names (\d{1,9}) (.*)$", re.MULTILINE)
_DECLARATION = re.compile(
    r"\b(?:[qc]reg|(?:qu)?bit|float|angle|u?int|let)\b\s*+(?:\[[^][;]*+\]\s*+)?(\w+)"
)
_RESERVED = frozenset(
    """
    include defcalgrammar def cal defcal gate opaque extern box let break continue if else end
    return for while in switch case default nop pragma input output const readonly mutable qreg
    qubit creg bool bit int uint float angle complex array void duration stretch gphase inv pow ctrl
    negctrl durationof delay reset measure barrier true false im dt ns us ms pi tau euler sin cos
    tan exp ln log sqrt asin acos atan arcsin arccos arctan ceiling floor mod popcount rotl rotr
    real imag sizeof id x y z h s sdg t tdg sx sxdg p u u0 u1 u2 u3 rx ry rz phase cphase swap cx cy
    cz ch cp csx crx cry crz cu cu1 cu3 rxx rzz ccx cswap rccx rc3x c3x c3sqrtx c4x
    """.split()  # noqa: SIM905
)


class Spellings:
    """A distinct, legal identifier for each register, parameter and gate."""

    def __init__(self) -> None:
        self._taken = set(_RESERVED)
        self._changed: dict[str, str] = {}

    def fresh(self, name: str) -> str:
        spelling = re.sub(r"\W", "_", name, flags=re.ASCII)
        if not re.match("[a-z]", spelling):
            spelling = "v_" + spelling
        while spelling in self._taken:
            spelling += "_"
        self._taken.add(spelling)
        return spelling

    def of(self, names: Iterable[str]) -> dict[str, str]:
        spelled = {name: self.fresh(name) for name in names}
        self._changed |= {new: name for name, new in spelled.items() if new != name}
        return spelled

    def comment(self) -> list[str]:
        return [f"// ketform-names {_VERSION} {json.dumps(self._changed)}"] if self._changed else []


def set_apart(text: str, standard: frozenset[str], prefix: str) -> tuple[str, dict[str, str]]:
    """The text with a prefix on each register or variable that is named like a standard gate.

    Also gives the true names. A gate's name is told from these by the arguments that follow it.

    >>> set_apart("qreg x[1]; x x[0];", frozenset("x"), "my_")
    ('qreg my_x[1]; x my_x[0];', {'my_x': 'x'})
    """
    names = standard.intersection(_DECLARATION.findall(text))
    if not names:
        return text, {}
    uses = rf"(?<![\w.$])(?:{'|'.join(sorted(names))})\b(?!\s*\(|\s+(?!in\b)[\w$])"
    return re.sub(uses, lambda use: prefix + use[0], text), {prefix + x: x for x in names}


def true_names(text: str) -> dict[str, str]:
    """The names that a program's comment gives for its spellings."""
    found = _COMMENT.search(text)
    if found is None:
        return {}
    if int(found[1]) != _VERSION:
        raise KetformError(
            "from_qasm",
            f"the ketform-names comment has format version {found[1]}",
            "Upgrade ketform, or delete the comment to use the names as spelled",
        )
    try:
        names = json.loads(found[2])
    except (ValueError, RecursionError):
        names = None
    if not isinstance(names, dict) or not all(isinstance(name, str) for name in names.values()):
        raise KetformError("from_qasm", "the ketform-names comment is damaged", "Delete it")
    return names
