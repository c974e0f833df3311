"""Terms as formulas: their remaining sums closed, and their phases and powers merged."""

from collections import Counter
from collections.abc import Iterable

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.products import exponential
from ketform.symbolic.paths.waves import factored, geometric_mean
from ketform.symbolic.printer import tidy
from ketform.symbolic.sinc import sincd
from ketform.symbolic.sized.products import INDEX, bound_variable, cis
from ketform.symbolic.sized.terms import Cell, Line, Term, basis_value, settled
from ketform.symbolic.sizes import length, shortest, tidiest
from ketform.symbolic.typesetting import ket, tensor

_WRITTEN_OUT_BITS = 4


def total(terms: Iterable[Term]) -> sp.Expr:
    """The sum of the terms' scalars."""
    parts = [merged(part) for term in terms for part in _closed(term)]
    result = sp.Add(*parts)
    spend(100 * length(result), f"the formula grew to {length(result):,.0f} operations")
    if not any(factor.is_Add for factor in sp.Mul.make_args(result)):
        return result
    return shortest([merged(tidiest(result)), merged(sp.factor_terms(result)), result])


def _closed(term: Term) -> list[sp.Expr]:
    """The term's scalar with its sums done where a rule allows, and written as sums elsewhere."""
    term = settled(term)
    if not term.sums:
        return [term.scalar]
    variable, size = min(term.sums, key=lambda pair: not pair[1].is_number)
    if size.is_number and size <= _WRITTEN_OUT_BITS:
        values = map(sp.Integer, range(2 ** int(size)))
        return [part for value in values for part in _closed(term.fixed(variable, value))]
    constant, varying = merged(term.scalar).as_independent(variable, as_Add=False)
    others = tuple(pair for pair in term.sums if pair[0] != variable)
    return _closed(Term(constant * _sum(varying, variable, size), (), others))


def _sum(summand: sp.Expr, x: sp.Symbol, size: sp.Expr) -> sp.Expr:
    """Σ over x < 2^size: a geometric sum, a binomial one, or else a `Sum`."""
    if not summand.has(x):
        return summand * 2**size
    if isinstance(summand, sp.exp):
        offset, varying = sp.expand_mul(summand.exp / sp.I).as_independent(x, as_Add=True)
        step = sp.expand_mul(varying / x)
        if not step.has(x):
            real, angle = geometric_mean(size, step)
            return 2**size * real * cis(offset + angle)
    count = sp.Dummy(integer=True)
    powers = [f.as_base_exp() for f in sp.Mul.make_args(summand.xreplace({bits.weight(x): count}))]
    if not any(b.has(x, count) or e.has(x) or e.diff(count).has(count) for b, e in powers):
        # Each bit gives one of two factors, and the exponents are linear in the count of ones.
        slopes = [(b, e.diff(count), e.xreplace({count: 0})) for b, e in powers]
        zero = sp.Mul(*(b**-s for b, s, _ in slopes if s.is_negative))
        one = sp.Mul(*(b**s for b, s, _ in slopes if not s.is_negative))
        rest = sp.Mul(*(b ** (e + (s * size if s.is_negative else 0)) for b, s, e in slopes))
        return rest * tidy(zero + one) ** size
    depth = len(summand.atoms(sp.Sum))
    bound = bound_variable(f"x_{depth}" if depth else "x")
    return sp.Sum(summand.xreplace({x: bound}), (bound, 0, 2**size - 1))


def merged(value: sp.Expr) -> sp.Expr:
    """A product with one phase, and one power of each base."""
    angle = sp.S.Zero
    exponents: Counter[sp.Expr] = Counter()
    for factor in sp.Mul.make_args(value):
        base, exponent = factor.as_base_exp()
        if base is sp.E and not sp.expand_mul(exponent / sp.I).has(sp.I):
            angle += exponent / sp.I
            continue
        if factor.is_Rational and factor.p in (1, -1) and factor.q.bit_count() == 1:
            exponents[sp.Integer(factor.p)] += 1
            base, exponent = sp.Integer(2), sp.Integer(1 - factor.q.bit_length())
        if isinstance(base, sp.sin | sp.cos):
            base = base.func(factored(base.args[0]))
        if base.is_Add and base.is_number and base.is_positive and not exponent.is_number:
            scale, base = base.primitive()  # (√5 − 1)/2 is the same base as √5 − 1.
            exponents[sp.Integer(scale.p)] += exponent
            exponents[sp.Integer(scale.q)] -= exponent
        exponents[base] += exponent
    sincs = [base for base in exponents if isinstance(base, sincd)]
    powers = (b ** _on_support(b, sp.expand_mul(e), exponents) for b, e in exponents.items())
    return sp.Mul(*powers, _phase(angle, sincs))


def _on_support(base: sp.Expr, exponent: sp.Expr, factors: Iterable[sp.Expr]) -> sp.Expr:
    """The exponent of a positive number, without a count that a delta beside it makes 0."""
    if not (base.is_number and base.is_positive):
        return exponent
    deltas = (factor.args for factor in factors if isinstance(factor, bits.delta))
    return exponent.xreplace({a: b for a, b in deltas if b == 0 and isinstance(a, sp.Function)})


def _phase(angle: sp.Expr, sincs: Iterable[sp.Expr]) -> sp.Expr:
    """exp(i·angle). Beside sincd(n, x) it is usually exp(±i·(1 − 2^(−n))·x), and is written so."""
    sign, reduced = cis(angle).as_coeff_Mul()
    forms = [sign * (exponential([reduced.exp / sp.I]) if isinstance(reduced, sp.exp) else reduced)]
    for size, x in (sinc.args for sinc in sincs):
        for side in (1, -1):
            rest = cis(angle - side * (1 - 2**-size) * x)
            if rest.is_number:
                forms.insert(0, rest * sp.exp(sp.Mul(side * sp.I, 1 - 2**-size, x)))
    return forms[0]


def as_ket(line: Line, state: Iterable[Term]) -> sp.Expr:
    """A state as a step shows it, with the highest qubits on the left and zeros left out."""
    parts = []
    for term in state:
        kets = [_cell_ket(line, cell) for cell in reversed(term.cells)] or [ket(0)]
        part = sp.Mul(merged(term.scalar), *kets)
        limits = [(variable, 0, 2**size - 1) for variable, size in term.sums]
        parts.append(sp.Sum(part, *limits) if limits else part)
    return sp.Add(*parts)


def _cell_ket(line: Line, cell: Cell) -> sp.Expr:
    value = basis_value(cell)
    if value is not None:
        return ket(value) if cell.start == 0 else ket(value, cell.start)
    place = cell.start if cell.size == 1 else cell.start + INDEX
    digit = bits.bit(cell.value, INDEX)
    rows = line.table(cell)
    single = sp.Add(
        *(((1 - digit) * a + digit * b) * ket(i, place) for i, (a, b) in enumerate(rows))
    )
    return single if cell.size == 1 else tensor(single, INDEX, cell.size)
