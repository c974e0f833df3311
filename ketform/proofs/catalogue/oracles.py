"""Oracles, and the ways to state a property."""

import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.proofs.catalogue.notation import equal, signs
from ketform.proofs.catalogue.theorem import Chapter, Parts

chapter = Chapter("Oracles")

_EVERY_SET = [[i for i in range(4) if chosen >> i & 1] for chosen in range(16)]
_SCOPE = "2 qubits, every marked set"


@chapter.theorem(
    "A bit oracle from a phase oracle",
    r"H_t\,\operatorname{ctrl}_t(O_{\text{phase}})\,H_t = O_{\text{bit}}",
    "H on the tag, the phase oracle under its control, H on the tag",
    _SCOPE,
)
def bit_from_phase() -> Parts:
    for marked in _EVERY_SET[::-1]:
        circuit = Circuit(3).h(2).append(alg.phase_oracle(2, marked), controls=[2]).h(2)
        yield equal(circuit, alg.bit_oracle(2, marked))


@chapter.theorem(
    "A phase oracle from two bit oracles",
    r"O_{\text{bit}}\,Z_t\,O_{\text{bit}}\,|x, 0\rangle = O_{\text{phase}}|x\rangle\,|0\rangle",
    "the bit oracle, Z on the tag, the bit oracle",
    _SCOPE,
)
def phase_from_bits() -> Parts:
    for marked in _EVERY_SET[::-1]:
        query = alg.bit_oracle(2, marked)
        yield equal(query.copy().z(2).append(query), signs(2, marked), ancillas=[2])


@chapter.theorem(
    "Phase kickback",
    r"O_{\text{bit}}\,|x\rangle|{-}\rangle = O_{\text{phase}}|x\rangle\,|{-}\rangle",
    "X and H on the tag, the bit oracle, H and X on the tag",
    _SCOPE,
)
def phase_kickback() -> Parts:
    for marked in _EVERY_SET[::-1]:
        circuit = Circuit(3).x(2).h(2).append(alg.bit_oracle(2, marked)).h(2).x(2)
        yield equal(circuit, signs(2, marked), ancillas=[2])


def _spare(oracle: Circuit, size: int) -> range:
    return range(size, oracle.num_qubits)


@chapter.theorem(
    "The canonical oracle",
    r"B^\dagger\,\text{match}\,B\,|x, 0\rangle = (-1)^{[f(x) \text{ matches}]}\,|x, 0\rangle",
    "the dictionary B of f = x² − 3, a test of its value, and B†, beside one phase for each key",
    "2 key qubits; a value, the sign, and a range",
)
def canonical_oracle() -> Parts:
    key = sp.Symbol("x")
    f = key**2 - 3
    for oracle, marked in (
        (alg.canonical_oracle(f, 2, equals=1), [2]),
        (alg.canonical_oracle(f, 2, at_most=-1), [0, 1]),
        (alg.canonical_oracle(f, 2, at_least=-2, at_most=1), [1, 2]),
    ):
        yield equal(oracle, signs(2, marked), ancillas=_spare(oracle, 2))


@chapter.theorem(
    "A compiled Boolean formula",
    r"O\,|x, 0\rangle = (-1)^{f(x)}\,|x, 0\rangle,\quad "
    r"f = (a \lor b) \land (\lnot b \lor c) \land (c \oplus d)",
    "X, CX and Toffoli gates into ancillas, a phase, and the same gates undone",
    "4 qubits",
)
def boolean_oracle() -> Parts:
    a, b, c, d = bits = sp.symbols("a b c d")
    formula = (a | b) & (~b | c) & (c ^ d)
    marked = [
        i for i in range(16) if formula.subs({s: bool(i >> q & 1) for q, s in enumerate(bits)})
    ]
    oracle = alg.phase_oracle(4, formula, bits)
    yield equal(oracle, signs(4, marked), ancillas=_spare(oracle, 4))


@chapter.theorem(
    "The oracle of OR is a reflection",
    r"O_{\text{OR}} = 2|0\rangle\langle 0| - I",
    "the phase oracle of the OR of every bit",
    "n = 1 to 8",
)
def or_reflects() -> Parts:
    for size in range(1, 9):
        bits = sp.symbols(f"x:{size}")
        oracle = alg.phase_oracle(size, sp.Or(*bits), bits)
        yield equal(oracle, Circuit(size).reflect(Circuit(size)), ancillas=_spare(oracle, size))


@chapter.theorem(
    "The oracle of even parity",
    r"O_{\text{even}} = -Z^{\otimes n}",
    "the phase oracle of the negated XOR of every bit",
    "n = 1 to 8",
)
def even_parity() -> Parts:
    for size in range(1, 9):
        bits = sp.symbols(f"x:{size}")
        oracle = alg.phase_oracle(size, ~sp.Xor(*bits), bits)
        minus_z = Circuit(size).z(range(size)).global_phase(sp.pi)
        yield equal(oracle, minus_z, ancillas=_spare(oracle, size))
