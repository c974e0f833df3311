"""Products of binomials, as sines, cosines and discrete sincs."""

from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from ketform.symbolic.budget import spend
from ketform.symbolic.printer.angles import write_angle
from ketform.symbolic.printer.assembly import ROOT_TWO
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.nodes import Linear
from ketform.symbolic.ring.values import ONE, Factor, Value
from ketform.symbolic.sinc import sincd


class Written(NamedTuple):
    """front · ∏ factors, where the front is a rational number, a phase and perhaps √2."""

    front: Value
    factors: tuple[sp.Expr, ...] = ()
    angles: tuple[Linear, ...] = ()
    """Angles in the factors, of which the phase may be a multiple."""

    def spelled(self) -> "Written":
        """With any √2 among the factors."""
        if not self.front.factors:
            return self
        return Written(Value(*self.front[:3]), (*self.factors, ROOT_TWO), self.angles)


class _Angle(NamedTuple):
    """The key of a wave, plus a turn that may be of any size."""

    wave: int
    turn: int


def is_binomial(ring: Ring, factor: Factor) -> bool:
    """Whether a factor is 1 ± u for a phase u."""
    terms = factor.terms or {}
    shaped = len(terms) == 2 and terms.get(0) == 1 and abs(sum(terms.values()) - 1) == 1
    return shaped and not sum(terms) & ring.layout.letter_mask


class Cosines:
    """Writes 1 + exp(2ih) as 2·exp(ih)·cos h, and ∏ cos(2^i·h) as a sincd."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.half = ring.layout.half
        self._binomials: dict[int, tuple[Value, _Angle]] = {}
        self._single: dict[tuple[_Angle, bool], Written] = {}

    def write(self, binomials: list[tuple[Factor, int]]) -> list[tuple[Written, int]]:
        """A product of powers of binomials, as a product of powers of what is written."""
        fronts = []
        powers: dict[_Angle, int] = {}
        for factor, exponent in binomials:
            front, angle = self._centred(factor)
            fronts.append(front if exponent == 1 else self.ring.power(front, exponent))
            powers[angle] = powers.get(angle, 0) + exponent
        result = [(Written(self.ring.product(fronts)), 1)]
        if len(powers) > 1:
            result += self._quotients(powers) + self._doubled(powers) + self._sincs(powers)
        return result + [
            (self._cosine(a, self._is_sine(a, powers)), n) for a, n in powers.items() if n
        ]

    def _is_sine(self, angle: _Angle, powers: dict[_Angle, int]) -> bool:
        """Whether a number is written as a sine: near π/2, or beside the cosine of that angle."""
        if angle.wave or 4 * angle.turn <= self.half:
            return False
        complement = _Angle(0, self.half // 2 - angle.turn)
        return 16 * angle.turn >= 7 * self.half or bool(powers.get(complement))

    def _centred(self, factor: Factor) -> tuple[Value, _Angle]:
        """(c, h) with the binomial equal to c·cos h."""
        if factor.index not in self._binomials:
            layout = self.ring.layout
            key, sign = max(self.ring.polynomial(factor).items(), key=lambda item: abs(item[0]))
            assert key % 2 == 0 and all(n % 2 == 0 for _, n in layout.exponents(key))
            turn = key & layout.turn_mask
            half = _Angle((key - turn) // 2, (turn + self.half * (sign < 0)) // 2)
            angle, sign = self._reduced(half)
            self._binomials[factor.index] = Value(2 * sign, 1, sum(half)), angle
        return self._binomials[factor.index]

    def _reduced(self, angle: _Angle) -> tuple[_Angle, int]:
        """(h, s) with cos(angle) = s·cos h, and the same h for every angle that allows it."""
        wave, turn = angle if angle.wave >= 0 else (-angle.wave, -angle.turn)
        wraps, turn = divmod(turn, self.half)
        if not wave and 2 * turn > self.half:
            wraps, turn = wraps + 1, self.half - turn
        return _Angle(wave, turn), -1 if wraps % 2 else 1

    def _quotients(self, powers: dict[_Angle, int]) -> list[tuple[Written, int]]:
        """Cancel sin h from sin(2ᵐh)/sin h, which leaves a chain of cosines and no 0/0."""
        scales = []
        quarter = self.half // 2
        for low in [angle for angle, exponent in powers.items() if exponent < 0 and angle.wave]:
            for high in list(powers):
                count = (high.wave // low.wave).bit_length() - 1
                exponent = min(powers[high], -powers[low])
                if count < 1 or exponent < 1:
                    continue
                # cos(low) is sin h, for h a quarter turn on.
                steps = [_Angle(low.wave << i, low.turn + quarter << i) for i in range(count + 1)]
                top, sign = self._reduced(_Angle(steps[-1].wave, steps[-1].turn - quarter))
                if top == high:
                    powers[high], powers[low] = powers[high] - exponent, powers[low] + exponent
                    for angle, flip in map(self._reduced, steps[:-1]):
                        powers[angle], sign = powers.get(angle, 0) + exponent, sign * flip
                    scales.append((Written(Value(sign << count)), exponent))
        return scales

    def _doubled(self, powers: dict[_Angle, int]) -> list[tuple[Written, int]]:
        """Apply 2·sin h·cos h = sin 2h, where the two have one power."""
        scales = []
        queue = sorted(powers, reverse=True)
        while queue:
            angle = queue.pop()
            other, flip = self._reduced(_Angle(angle.wave, angle.turn + self.half // 2))
            exponent = powers[angle]
            if exponent and other != angle and powers.get(other) == exponent:
                double, sign = self._reduced(
                    _Angle(2 * angle.wave, 2 * angle.turn + self.half // 2)
                )
                powers[angle] = powers[other] = 0
                powers[double] = powers.get(double, 0) + exponent
                scales.append((Written(Value(sign * flip, 2)), exponent))
                queue += [
                    double,
                    self._reduced(_Angle(double.wave, double.turn + self.half // 2))[0],
                ]
                queue = [entry for entry in queue if entry in powers]
        return scales

    def _sincs(self, powers: dict[_Angle, int]) -> list[tuple[Written, int]]:
        """Take out each chain of doubling angles, longest first."""
        found: list[tuple[Written, int]] = []
        while True:
            live = {angle for angle, exponent in powers.items() if exponent > 0}
            starts = live - {self._reduced(_Angle(2 * a.wave, 2 * a.turn))[0] for a in live}
            spend(8 * len(live), "the formula has too many factors")
            chains = [self._chain(start, live) for start in sorted(starts)]
            chains = [chain for chain in chains if self._is_worth_a_sinc(list(chain))]
            if not chains:
                return found
            chain = max(chains, key=len)
            exponent = min(powers[angle] for angle in chain)
            for angle in chain:
                powers[angle] -= exponent
            flips = sum(sign < 0 for sign in chain.values())
            found.append((self._sinc(next(iter(chain)), len(chain), flips), exponent))

    def _chain(self, start: _Angle, live: set[_Angle]) -> dict[_Angle, int]:
        """The reduced angles of start, 2·start, 4·start, …, each with its sign."""
        chain: dict[_Angle, int] = {}
        angle, sign = start, 1
        while angle in live and angle not in chain:
            chain[angle] = sign
            angle, sign = self._reduced(_Angle(2 * angle.wave, 2 * angle.turn))
        return chain

    def _is_worth_a_sinc(self, chain: list[_Angle]) -> bool:
        """Two factors such as cos θ·cos 2θ are left, unless π shows that they are a sinc."""
        if len(chain) != 2:
            return len(chain) > 2
        if not chain[0].wave:  # At these denominators, SymPy would write nested roots.
            denominator = Fraction(chain[0].turn, self.half).denominator
            return denominator in (10, 16, 20, 24, 30, 40, 60, 120)
        return any(atom.has(sp.pi) for atom in self._linear(chain[0]))

    def _sinc(self, start: _Angle, count: int, flips: int) -> Written:
        is_outcome = start.wave and (start.turn << count) % self.half == 0  # as in π(v − 5)
        if start.turn > (0 if is_outcome else self.half // 2):
            start, flips = _Angle(start.wave, start.turn - self.half), flips + 1
        angle = self._linear(_Angle(start.wave << count, start.turn << count))
        spend(600, "the formula has too many factors")
        if not start.wave and 4 * (start.turn << count) % self.half == 0:
            # The sine on top is 1 or 1/√2, which leaves one over a sine.
            above = sp.sin(write_angle(angle)).as_coeff_Mul(rational=True)
            front = self.ring.times(Value((-1) ** flips, 1 << count), Value(above[0].p, above[0].q))
            return Written(front, (above[1], 1 / sp.sin(write_angle(self._linear(start)))))
        return Written(Value((-1) ** flips), (sincd(count, write_angle(angle)),), (angle,))

    def _cosine(self, angle: _Angle, is_sine: bool) -> Written:
        """A wave is written as whichever of a sine and a cosine has the smaller offset."""
        if (angle, is_sine) not in self._single:
            nearest = (4 * angle.turn + self.half - 1) // (2 * self.half)
            quarters = nearest if angle.wave else int(is_sine)
            rest = self._linear(_Angle(angle.wave, angle.turn - quarters * self.half // 2))
            spend(500, "the formula has too many different angles")
            function = (sp.sin if quarters == 1 else sp.cos)(write_angle(rest))
            scale, function = function.as_coeff_Mul(rational=True)
            front = self.ring.times(Value(scale.p, scale.q), Value(-1) if quarters else ONE)
            self._single[angle, is_sine] = Written(front, (function,), (rest,))
        return self._single[angle, is_sine]

    def _linear(self, angle: _Angle) -> Linear:
        turn = {sp.pi: Fraction(angle.turn, self.half)} if angle.turn else {}
        return self.ring.layout.angle(angle.wave) | turn
