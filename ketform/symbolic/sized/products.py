"""Closed forms of ∏ f(i) over the qubits of a run, where f may depend on the bits of two values."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.phases import as_phase, summands
from ketform.symbolic.paths.waves import factored
from ketform.symbolic.sinc import sincd
from ketform.symbolic.sizes import shortest
from ketform.symbolic.steps import record

INDEX = sp.Dummy("i", integer=True, nonnegative=True)
"""The place of a qubit within its run."""

Table: TypeAlias = Sequence[Sequence[sp.Expr]]
"""`table[a][b]` is the factor where the first value has the bit a and the second has the bit b."""


class Product(sp.Product):
    """SymPy's product over one index, which `lambdify` and `evalf` can also work out."""

    def _pythoncode(self, printer: Any) -> str:
        term, index, first, last = map(printer._print, (self.function, *self.limits[0]))
        fold, times = map(printer._module_format, ("functools.reduce", "operator.mul"))
        return f"{fold}({times}, [{term} for {index} in range(int({first}), int({last}) + 1)], 1)"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        index, first, last = self.limits[0]
        if not (first.is_Number and last.is_Number):
            return None
        places = map(sp.Integer, range(int(first), int(last) + 1))
        return sp.Mul(*(self.function.xreplace({index: i}) for i in places))._evalf(prec)


class Counts(NamedTuple):
    """Among some places: the ones in the first value, in the second, and in both."""

    first: sp.Expr
    second: sp.Expr
    both: sp.Expr


def all_ones(size: sp.Expr) -> sp.Expr:
    return 2**size - 1


def backwards(value: sp.Expr, size: sp.Expr) -> sp.Expr:
    """A value of `size` bits, read backwards."""
    if size == 1 or sp.expand(value - all_ones(size)) == 0:
        return value
    if isinstance(value, bits.reverse_bits) and value.args[1] == size:
        return value.args[0]
    return bits.reverse_bits(value, size)


def split_powers(value: sp.Expr) -> sp.Expr:
    """2^(i − n) as 2^i·2^(−n), so that equal angles are written alike."""
    return value.xreplace({p: sp.expand_power_exp(p) for p in value.atoms(sp.Pow) if p.base == 2})


def bitwise_product(
    table: Table, size: sp.Expr, first: sp.Expr, second: sp.Expr, counts: Counts | None = None
) -> sp.Expr:
    """∏ table[firstᵢ][secondᵢ] for INDEX = i from 0 to size − 1.

    >>> n, k, s, c = sp.symbols("n k s c", integer=True, positive=True)
    >>> bitwise_product([[c, 0], [s, 0]], n, k, sp.S.Zero)
    c**(n - weight(k))*s**weight(k)
    """
    spend(3000, "the formula grew by many products over the qubits")
    rows = [[sp.S.Zero + entry for entry in row] for row in table]
    cases = {(a, b): rows[a][b] for a in _digits(first, size) for b in _digits(second, size)}
    alive = {case: entry for case, entry in cases.items() if entry != 0}
    if not alive:
        return sp.S.Zero if size.is_positive else bits.delta(size, 0)
    if len(alive) < len(cases) and counts is None:
        forced = _forced(alive, size, first, second)
        if forced is not None:
            return forced
    counts = counts or Counts(_ones(first, size), _ones(second, size), _common(first, second, size))
    times = {
        (0, 0): size - counts.first - counts.second + counts.both,
        (0, 1): counts.second - counts.both,
        (1, 0): counts.first - counts.both,
        (1, 1): counts.both,
    }
    exponents: defaultdict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    angles, varying = {}, {}
    for case, entry in alive.items():
        constant, angles[case], varying[case] = _parts(entry)
        for base, exponent in constant:
            exponents[base] += exponent * times[case]
    factors = [base**exponent for base, exponent in exponents.items()]
    phase = _phase_sum(angles, times, size, first, second)
    if len(cases) == 1:
        for factor in sp.Mul.make_args(next(iter(varying.values()))):
            real, angle = _varying_product(factor, size)
            factors.append(real)
            phase = shortest([sp.expand_mul(phase + angle), sp.expand_mul(phase - angle)])
    elif any(value != 1 for value in varying.values()):
        chosen = sp.Add(*(v * _selector(case, size, first, second) for case, v in varying.items()))
        factors.append(_over_index(Product, chosen, size))
    excluded = sp.Add(*(times[case] for case in cases if case not in alive))
    return sp.Mul(*factors, cis(phase), bits.delta(excluded, 0))


def _digits(value: sp.Expr, size: sp.Expr) -> tuple[int, ...]:
    """The bits that a value may have."""
    return (0,) if value == 0 else (1,) if sp.expand(value - all_ones(size)) == 0 else (0, 1)


def _ones(value: sp.Expr, size: sp.Expr) -> sp.Expr:
    return size if _digits(value, size) == (1,) else value if size == 1 else bits.weight(value)


def _common(first: sp.Expr, second: sp.Expr, size: sp.Expr) -> sp.Expr:
    for full, other in ((first, second), (second, first)):
        if _digits(full, size) == (1,):
            return _ones(other, size)
    return first * second if size == 1 else bits.bit_dot(first, second)


def _forced(
    alive: dict[tuple[int, int], sp.Expr], size: sp.Expr, first: sp.Expr, second: sp.Expr
) -> sp.Expr | None:
    """The product, if its zeros fix one value outright or in terms of the other."""
    table = [[alive.get((a, b), sp.S.Zero) for b in (0, 1)] for a in (0, 1)]
    full = all_ones(size)
    for side, value in enumerate((first, second)):
        digits = {case[side] for case in alive}
        if len(digits) == 1 and len(_digits(value, size)) == 2:
            fixed = full * digits.pop()
            pair = (first, fixed) if side else (fixed, second)
            return bits.delta(value, fixed) * bitwise_product(table, size, *pair)
    for flip in (0, 1):
        if set(alive) == {(0, flip), (1, 1 - flip)}:
            column = [[alive[a, a ^ flip], sp.S.Zero] for a in (0, 1)]
            equal = bits.delta(second, full - first) if flip else bits.delta(first, second)
            return equal * bitwise_product(column, size, first, sp.S.Zero)
    return None


def _parts(entry: sp.Expr) -> tuple[list[tuple[sp.Expr, sp.Expr]], sp.Expr, sp.Expr]:
    """An entry as powers of constants, the angle of a phase, and other factors that vary."""
    constant, angle, varying = [], sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(entry):
        base, exponent = factor.as_base_exp()
        if base is sp.E and not (exponent / sp.I).has(sp.I):
            angle += exponent / sp.I
        elif factor is sp.I:
            angle += sp.pi / 2
        elif factor.has(INDEX):
            varying *= factor
        elif factor.is_Rational:
            signed = [(-1, int(factor.p < 0)), (abs(factor.p), 1), (factor.q, -1)]
            constant += [_prime_power(sp.Integer(b), sp.Integer(e)) for b, e in signed]
        else:
            constant.append((base, exponent) if base.is_positive else (factor, sp.S.One))
    return constant, angle, varying


def _prime_power(base: sp.Expr, exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """4^e as 2^(2e), so that it meets the √2 of a Hadamard gate."""
    root, power = (base > 1 and sp.perfect_power(base)) or (base, 1)
    return sp.Integer(root), exponent * power


def _selector(case: tuple[int, int], size: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """1 at the places where the two values have these bits."""
    digits = [
        bits.bit(value, INDEX) if wanted else 1 - bits.bit(value, INDEX)
        for wanted, value in zip(case, (first, second), strict=True)
        if len(_digits(value, size)) == 2
    ]
    return sp.Mul(*digits)


def _by_growth(angle: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """An angle as coefficients of 1, 2^i, 2^(−i) and whatever else varies with the index."""
    found: defaultdict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in summands(split_powers(angle)):
        coefficient, growth = term.as_independent(INDEX, as_Add=False)
        found[growth] += coefficient
    return {growth: coefficient for growth, coefficient in found.items() if coefficient != 0}


def _phase_sum(
    angles: dict[tuple[int, int], sp.Expr],
    times: dict[tuple[int, int], sp.Expr],
    size: sp.Expr,
    first: sp.Expr,
    second: sp.Expr,
) -> sp.Expr:
    """Σ of the entries' angles. Doubling angles add up to the value, and halving to its reverse."""
    total = sp.S.Zero
    free = [value for value in (first, second) if len(_digits(value, size)) == 2]
    for case, angle in angles.items():
        for growth, coefficient in _by_growth(angle).items():
            if growth == 1:
                total += coefficient * times[case]
            elif growth in (2**INDEX, 2**-INDEX) and len(free) < 2:
                digit = case[0] if len(_digits(first, size)) == 2 else case[1]
                value, scale = (free or [all_ones(size)])[0], sp.S.One
                if growth == 2**-INDEX:
                    value, scale = backwards(value, size), 2 * 2**-size
                marked = all_ones(size) - value if free and not digit else value
                total += coefficient * scale * marked
            else:
                chosen = growth * _selector(case, size, first, second)
                total += coefficient * index_sum(chosen, size)
    return total


def index_sum(term: sp.Expr, size: sp.Expr) -> sp.Expr:
    """Σ over the index, in closed form for a polynomial of low degree or a plain power."""
    total = _over_index(sp.Sum, term, size)
    geometric = term.is_Pow and term.base.is_Rational and (term.exp / INDEX).is_Rational
    if geometric or (term.is_polynomial(INDEX) and sp.degree(term, INDEX) <= 8):
        return total.doit()
    return total


def bound_variable(name: str) -> sp.Symbol:
    """The variable of a sum or product. It is the same each time, so that equal results are."""
    return sp.Dummy(name, dummy_index=1, integer=True, nonnegative=True)


def _over_index(kind: type[sp.Expr], term: sp.Expr, size: sp.Expr) -> sp.Expr:
    i = bound_variable("i")
    return kind(term.xreplace({INDEX: i}), (i, 0, size - 1))


def _varying_product(factor: sp.Expr, size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """∏ of one factor over the index, as a real factor and an angle that may take either sign."""
    if factor == 1:
        return sp.S.One, sp.S.Zero
    base, exponent = factor.as_base_exp()
    growths = _by_growth(base.args[0]) if isinstance(base, sp.cos) and exponent.is_Integer else {}
    if set(growths) not in ({2**INDEX}, {2**-INDEX}):
        return _over_index(Product, factor, size), sp.S.Zero
    ((growth, coefficient),) = growths.items()
    x = factored(sp.expand_mul(coefficient * (2**size if growth == 2**INDEX else 2)))
    record(
        "doubling product",
        "The angle doubles from each qubit to the next, so the product of the cosines is the "
        "discrete sinc.",
        lambda: sp.Eq(_over_index(Product, base, size), sincd(size, x), evaluate=False),
    )
    turns = sp.expand_mul(x / sp.pi)
    if turns.is_integer:
        return bits.delta(bits.mod(turns, 2**size), 0), -exponent * x * (1 - 2**-size)
    return sincd(size, x) ** exponent, sp.S.Zero


def cis(angle: sp.Expr) -> sp.Expr:
    """exp(i·angle), multiplied out, with whole turns dropped."""
    terms = sp.Add.make_args(sp.expand_mul(split_powers(angle)))
    return sp.exp(sp.I * sp.Add(*(t for t in terms if not as_phase(t).is_whole_turns())))
