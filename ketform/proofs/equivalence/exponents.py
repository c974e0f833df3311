"""Comparing circuits whose powers are symbolic or too long to write out."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ketform.circuits.binding import substitute
from ketform.circuits.operations import Op, Ops, Power
from ketform.circuits.transforms import inverse, support, symbols, walk
from ketform.errors import KetformError
from ketform.proofs.equivalence.cancelling import keeps
from ketform.proofs.equivalence.comparison import Comparison
from ketform.proofs.identities import vanishes
from ketform.proofs.unknowns import free_symbols


def settle(comparison: Comparison) -> sp.Expr | None:
    """The factor between the two circuits, by every method after `Comparison.quickly`."""
    if any(isinstance(op, Power) for op in comparison.pair.miter):
        for method in (_by_bodies, _by_induction, _by_generalising):
            if (factor := method(comparison)) is not None:
                return factor
    return comparison.thoroughly()


def factor_between(first: Ops, second: Ops, zeros: frozenset[int] = frozenset()) -> sp.Expr | None:
    """The c with first = c·second, if one is found. No steps are kept."""
    comparison = Comparison(first, second, zeros)
    return comparison.quickly() or settle(comparison)


def _by_bodies(comparison: Comparison) -> sp.Expr | None:
    """Equal bodies have equal powers, so write each class of bodies one way and compare again."""
    known: list[Ops] = []
    factors: list[sp.Expr] = []

    def respelt(ops: Ops, sign: int) -> Iterator[Op]:
        for op in ops:
            if isinstance(op, Power) and op.body not in known:
                alike = (body for body in known if set(support(body)) == set(support(op.body)))
                found = ((body, factor_between(op.body, body)) for body in alike)
                body, factor = next((match for match in found if match[1] is not None), ((), None))
                if factor is None:
                    known.append(op.body)
                else:
                    factors.append(factor ** (sign * op.exponent))
                    op = replace(op, body=body)
            yield op

    first, second = (
        tuple(respelt(comparison.pair.first, 1)),
        tuple(respelt(comparison.pair.second, -1)),
    )
    rest = factor_between(first, second, comparison.zeros) if factors else None
    if rest is None:
        return None
    comparison.steps.append(
        f"Prove the bodies of {len(factors)} power(s) equal to those of others. With each written "
        "one way, what remains is proved equal."
    )
    return comparison.factor * sp.Mul(rest, *factors)


def _by_generalising(comparison: Comparison) -> sp.Expr | None:
    """Write the long powers in terms of the shortest, and prove the claim for every value of it."""
    pair = comparison.pair
    lengths = [
        op.exponent for op in pair.miter if isinstance(op, Power) and isinstance(op.exponent, int)
    ]
    if not lengths:
        return None
    least, j = min(lengths), _fresh_integer(pair.miter)

    def general(op: Op) -> Op:
        if not isinstance(op, Power) or not isinstance(op.exponent, int):
            return op
        multiple = (2 * op.exponent + least) // (2 * least)
        return replace(op, exponent=multiple * (j - least) + op.exponent)

    wider = Comparison(
        tuple(map(general, pair.first)), tuple(map(general, pair.second)), comparison.zeros
    )
    factor = wider.quickly() or _by_induction(wider)
    if factor is None:
        return None
    comparison.steps.append(
        f"Put a symbol for the exponent {least:,}, and prove the rest by induction on it."
    )
    return comparison.factor * factor.xreplace({j: sp.Integer(least)})


def _fresh_integer(ops: Ops) -> sp.Symbol:
    return sp.Dummy("i" * (1 + max((len(s.name) for s in symbols(ops)), default=0)), integer=True)


def _by_induction(comparison: Comparison) -> sp.Expr | None:
    """If each circuit has the form C(j) = C(0)·E^j, then j = 0 and j = 1 settle every j.

    With ancillas, the second circuit's E must keep them in 0.
    """
    whole, zeros = comparison.whole, comparison.zeros
    exponents = free_symbols(
        op.exponent for op in walk(comparison.pair.miter) if isinstance(op, Power)
    )
    exponents = {symbol for symbol in exponents if symbol.is_integer}
    if not exponents or not (keeps(whole.first, zeros) or keeps(whole.second, zeros)):
        return None
    j = min(exponents, key=str)
    stride, start = (2, int(j.is_odd)) if j.is_even or j.is_odd else (1, 0)
    i = _fresh_integer(whole.miter)
    try:
        first, second = (
            [
                substitute(ops, {j: stride * value + start})
                for value in (sp.S.Zero, sp.S.One, i, i + 1)
            ]
            for ops in (whole.first, whole.second)
        )
    except KetformError:
        return None
    for zero, one, this, following in (first, second):
        step = Comparison(following + inverse(this), one + inverse(zero)).quickly()
        if step is None or not vanishes(step - 1):
            return None
    at_zero = factor_between(first[0], second[0], zeros)
    at_one = at_zero and factor_between(first[1], second[1], zeros)
    if at_one is None:
        return None
    comparison.steps.append(
        f"Each step of {j.name} multiplies each circuit by a fixed operator. The two are proved "
        f"equal at {j.name} = {start} and {start + stride}, so by induction at every {j.name}."
    )
    return at_zero * (at_one / at_zero) ** ((j - start) / stride)
