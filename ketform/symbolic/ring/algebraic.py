"""Minimal polynomials of the ring's algebraic numbers."""

from typing import Any

from flint import ctx, fmpz_mat, fmpz_poly

from ketform.symbolic.budget import spend
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.balls import Ball
from ketform.symbolic.ring.terms import Terms, multiplied, shifted
from ketform.symbolic.ring.values import Value


def minimal_polynomial(ring: Ring, number: Value, ball: Ball, degree: int) -> list[int] | None:
    """The coefficients, lowest first, for a constant that lies in `ball`. None past `degree`.

    A linear relation among the normal forms of its powers gives a polynomial that it satisfies.
    The ball then tells which irreducible factor is its own.
    """
    layout, reduce = ring.layout, ring.relations.reduce
    (above,), below = ring.fractions([number])
    (above, a), (below, b) = reduce(above), reduce(below)
    above, below = shifted(layout, above, 0, b), shifted(layout, below, 0, a)
    powers: list[tuple[Terms, int]] = [({0: 1}, 1)]  # above^i·below^(n−i), each over an integer
    for _ in range(degree):
        steps = [(power, below) for power in powers] + [(powers[-1], above)]
        powers = []
        for (terms, scale), factor in steps:
            terms, more = reduce(multiplied(layout, terms, factor))
            powers.append((terms, scale * more))
        relation = _relation(powers)
        if relation is not None:
            with ctx.workprec(512):
                own = [factor for factor, _ in relation.factor()[1] if factor(ball).contains(0)]
            return [int(c) for c in own[0].coeffs()] if len(own) == 1 else None
    return None


def _relation(powers: list[tuple[Terms, int]]) -> Any:
    keys = {key for terms, _ in powers for key in terms}
    spend(50 + len(keys) * len(powers) ** 2, "an algebraic number has too high a degree")
    rows = [[terms.get(key, 0) for terms, _ in powers] for key in keys]
    kernel, count = fmpz_mat(rows or [[0] * len(powers)]).nullspace()
    return (
        fmpz_poly([kernel[i, 0] * scale for i, (_, scale) in enumerate(powers)]) if count else None
    )
