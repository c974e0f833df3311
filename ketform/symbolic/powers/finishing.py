"""The last touches to a formula in an exponent. None of them makes a new denominator."""

import sympy as sp

from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.functions import chebyshevt
from ketform.symbolic.sinc import sincd
from ketform.symbolic.sizes import length, shortest

# A longer formula is left as it is.
_LONGEST = 200


def finished(value: sp.Expr) -> sp.Expr:
    """The value as it is handed to the caller."""
    if value.is_number and not value.has(sp.asin, sp.acos, sp.Sum):
        return shortest((value, algebra.short(value)))
    return _balanced(_smooth(_with_signs(_tidied(value))))


def _tidied(value: sp.Expr) -> sp.Expr:
    """The printer's form of a value that holds a sum of several terms, if it is shorter."""
    sums = [part for part in value.atoms(sp.Add) if len(part.args) > 2]
    if not sums or length(value) > _LONGEST or value.has(sp.Piecewise, sp.Sum, sincd):
        return value
    tidied = algebra.short(value)
    is_safe = _denominators(tidied) <= _denominators(value) and tidied.has(sp.I) <= value.has(sp.I)
    return shortest((value, tidied)) if is_safe else value


def _denominators(value: sp.Expr) -> set[sp.Expr]:
    powers = value.atoms(sp.Pow)
    return {p.base for p in powers if p.base.free_symbols and not p.exp.is_nonnegative}


def _with_signs(value: sp.Expr) -> sp.Expr:
    """The value with exp(iπj) as (−1)^j, and no powers of 1 ± (−1)^j, which is 0 or 2.

    >>> j, x = sp.Symbol("j", integer=True), sp.Symbol("x")
    >>> _with_signs(x * (1 - (-1) ** j) ** 2 / 4)
    x*(1 - (-1)**j)/2
    """
    signs = {f: algebra.cis(f.exp / sp.I) for f in value.atoms(sp.exp)}
    value = value.xreplace({f: sign for f, sign in signs.items() if not sign.has(sp.exp)})
    # NumPy refuses (−1)^(−j) for an array of integers.
    odd = (p for p in value.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer)
    value = value.xreplace({p: p.base**-p.exp for p in odd if p.exp.could_extract_minus_sign()})
    lowered, brackets = {}, {}
    for power in value.atoms(sp.Pow):
        constant, rest = power.base.as_coeff_Add()
        weight, sign = rest.as_coeff_Mul()
        is_sign = sign.is_Pow and sign.base == -1 and sign.exp.is_integer
        if is_sign and abs(weight) == abs(constant) and power.exp.is_Integer and power.exp > 1:
            name = sp.Dummy()  # SymPy would multiply a lone number into the bracket.
            lowered[power] = (2 * constant) ** (power.exp - 1) * name
            brackets[name] = power.base
    return value.xreplace(lowered).xreplace(brackets)


def _smooth(value: sp.Expr) -> sp.Expr:
    """cos(m·acos x) as a Chebyshev polynomial if x can be ±1, where acos has no derivative."""
    polynomials = {}
    for wave in value.atoms(sp.cos):
        order, angle = wave.args[0].as_independent(sp.acos, as_Add=False)
        if isinstance(angle, sp.acos) and order.is_integer and not angle.is_number:
            (x,) = angle.args
            if not algebra.never_zero(1 - x**2):
                polynomials[wave] = chebyshevt(order, x)
    return value.xreplace(polynomials)


def _balanced(value: sp.Expr) -> sp.Expr:
    """A product with one bracket, and with the number outside it that leaves it shortest.

    >>> x, y, z = sp.symbols("x y z")
    >>> _balanced(z * (sp.sqrt(2) * x + sp.sqrt(2) * y)), _balanced(z * (3 * x + y / 2) / 3)
    (sqrt(2)*z*(x + y), z*(x + y/6))
    """
    number, rest = _number_of(value)
    brackets = [factor for factor in sp.Mul.make_args(rest) if factor.is_Add]
    if len(brackets) != 1 or rest.is_Add or length(brackets[0]) > _LONGEST:
        return value
    others = [factor for factor in rest.args if not factor.is_Add]
    terms = [(number * c, term) for c, term in map(_number_of, brackets[0].args)]
    scales = dict.fromkeys([number, sp.S.One, *(c for c, _ in terms)])
    return shortest(
        sp.Mul(scale, *others, sp.Add(*(c / scale * term for c, term in terms)))
        for scale in sorted(scales, key=lambda scale: scale.could_extract_minus_sign())
    )


def _number_of(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(c, t) with the term equal to c·t, where c is made of rationals, their roots and i."""
    factors = sp.Mul.make_args(term)
    plain = [f for f in factors if f.is_number and not f.has(sp.Add, sp.Function)]
    return sp.Mul(*plain), sp.Mul(*(f for f in factors if f not in plain))
