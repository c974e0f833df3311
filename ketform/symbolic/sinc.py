"""The discrete sinc, as a SymPy function that is right at its removable singularities."""

import math
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import ArgumentIndexError

from ketform.errors import KetformError, brief

# Up to this many factors, a derivative is written out in sines and cosines.
_WRITTEN_OUT = 5


def _value(n: Any, x: Any, order: Any = 0) -> Any:
    """A derivative of ∏ cos(x/2^i) at a float, an array or an mpmath number.

    The factors' derivatives are combined by Leibniz's rule, so nothing is ever divided.
    """
    if isinstance(x, mpmath.mpf | mpmath.mpc):
        cos, sin, bits = mpmath.cos, mpmath.sin, mpmath.mp.prec + max(0, mpmath.mag(x))
    else:
        x = np.asarray(x)
        x = x if x.dtype.kind in "fc" else x.astype(float)
        largest = np.abs(x).max(initial=1, where=np.isfinite(x))
        cos, sin, bits = np.cos, np.sin, 30 + math.frexp(largest)[1]
    order = int(order)
    product = [x * 0 + 1] + [x * 0] * order
    for i in range(1, int(min(np.max(n), bits)) + 1):  # Later factors round to 1.
        x = x / 2
        live = i <= n
        c, s = cos(x * live), sin(x * live) if order else 0
        factor = [(c, -s, -c, s)[k % 4] * (live * 0.5**i) ** k for k in range(order + 1)]
        product = [
            sum(math.comb(m, k) * product[m - k] * factor[k] for k in range(m + 1))
            for m in range(order + 1)
        ]
    return product[order]


def _is_invalid(n: sp.Expr) -> bool:
    if n.is_Float:
        return bool(n.is_negative or not (n % 1).is_zero)
    return bool(n.is_integer is False or n.is_negative or (n.is_number and not n.is_integer))


def _whole(n: sp.Expr) -> sp.Expr:
    """The number of factors, checked. `evalf(subs=…)` hands it over as a Float."""
    if _is_invalid(n):
        raise KetformError(
            "sincd", f"the number of qubits is {brief(n)}", "Give an integer that is at least 0"
        )
    return sp.Integer(n) if n.is_Float else n


def _is_backwards(x: sp.Expr) -> bool:
    """True for one of x and −x. Real symbols lead, then integer ones, as in v − k."""

    def rank(term: sp.Expr) -> tuple[Any, ...]:
        symbols = term.free_symbols
        rest = term.as_coeff_Mul()[1]
        is_whole = all(s.is_integer for s in symbols) and (
            bool(symbols) or not term.has(sp.Function)
        )
        return is_whole, not symbols, sp.default_sort_key(rest)

    if x.is_Add:
        return _is_backwards(min(x.args, key=rank))
    if x.is_Mul:
        return sum(map(_is_backwards, x.args)) % 2 == 1
    return bool(x.is_Number and x.is_negative)


def _forwards(x: sp.Expr) -> sp.Expr:
    """Whichever of ±x has no backwards factor."""
    return sp.Mul(*(-f if _is_backwards(f) else f for f in sp.Mul.make_args(x)))


def _peak(n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    """The value ±1 of sincd if x is known to be a multiple of 2ⁿπ."""
    if not all(symbol.is_integer for symbol in x.free_symbols):
        return None
    if x.is_zero:
        return sp.S.One
    periods = sp.expand_mul(x / sp.pi / 2**n)
    return (-1) ** periods if periods.is_integer and n.is_positive else None


class _CosineProduct(sp.Function):
    """What sincd shares with its derivatives. The arguments are n, x and perhaps an order."""

    _imp_ = staticmethod(_value)  # `lambdify` calls this, whichever module it is given.

    @property
    def _order(self) -> int:
        return int(self.args[2]) if len(self.args) > 2 else 0

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        """NaN at an invalid size, and no error: `equals` and `is_constant` try any number."""
        return sp.nan if _is_invalid(self.args[0]._subs(old, new)) else None

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        size, changed = self.args[0]._xreplace(rule)
        if changed and self not in rule and _is_invalid(sp.S.Zero + size):
            return sp.nan, True
        result: tuple[sp.Expr, bool] = super()._xreplace(rule)
        return result

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        return sincd_derivative(*self.args[:2], self._order + 1)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        n, x = self.args[:2]
        if not (n.is_Integer and x.is_number and x.is_finite):
            return None
        # A large argument loses its leading bits, and a value near a zero loses its own.
        size = max(0, mpmath.mag(x._to_mpmath(53)))
        lost = 0
        for _ in range(4):
            with mpmath.workprec(prec + size + lost + 40):
                value = _value(int(n), x._to_mpmath(mpmath.mp.prec, allow_ints=False), self._order)
            if not value or -mpmath.mag(value) <= lost + 20:
                break
            lost = -mpmath.mag(value)
        return sp.Expr._from_mpmath(value, prec)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[1].is_real else None

    _eval_is_extended_real = _eval_is_real

    def _eval_is_finite(self) -> bool | None:
        return True if self.args[1].is_finite else None

    def _eval_conjugate(self) -> sp.Expr:
        return self.func(self.args[0], self.args[1].conjugate(), *self.args[2:])

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        size, argument = self.args[:2]
        if size.has(x):
            raise sp.PoleError("sincd has no series in its number of qubits")
        centre = argument.limit(x, 0)
        if centre.is_finite is False or centre.has(sp.AccumBounds):
            raise sp.PoleError("sincd has no series at infinity")
        step = (argument - centre).nseries(x, n=n, logx=logx)
        if step.is_zero:
            return self.func(size, centre, *self.args[2:])
        terms = (
            sincd_derivative(size, centre, self._order + k) * step**k / sp.factorial(k)
            for k in range(int(sp.ceiling(n / step.leadterm(x)[1])))
        )
        return sp.expand_mul(sp.expand_multinomial(sp.Add(*terms))) + sp.Order(x**n, x)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any, cdir: int) -> sp.Expr:
        size, argument = self.args[:2]
        centre = argument.limit(x, 0)
        if size.has(x) or centre.is_finite is False:
            raise sp.PoleError("sincd has no series at infinity")
        value = self.func(size, centre, *self.args[2:])
        if not value.is_zero:
            return value
        slope = sincd_derivative(size, centre, self._order + 1)  # Every zero is simple.
        return slope * (argument - centre).as_leading_term(x, logx=logx, cdir=cdir)

    def _written(self, form: Any) -> sp.Expr:
        n, x = self.args[:2]
        t = sp.Dummy("t")
        return form(n, t).diff(t, self._order).subs(t, x) if self._order else form(n, x)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sp.Expr | None:
        form = _FORMS.get(rule)
        rebuilt = self.func(*args)
        if form is None or not isinstance(rebuilt, _CosineProduct):
            return None if form is None else rebuilt
        return rebuilt._written(form)

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        return self._written(_cosines)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        n, x = (printer._print(arg) for arg in self.args[:2])
        order = f"^{{({self._order})}}" if self._order else ""
        name = rf"\operatorname{{sincd}}_{{{n}}}{order}"
        if exp is not None:
            name = f"{{{name}}}^{{{exp}}}" if order else f"{name}^{{{exp}}}"
        return rf"{name}{{\left({x} \right)}}"


class sincd(_CosineProduct):
    """The discrete sinc on n qubits. With N = 2ⁿ,

        sincd(n, x) = ∏_{i=1..n} cos(x/2^i) = sin x / (N·sin(x/N)).

    The product is its meaning, so it is ±1 where the ratio is 0/0. `rewrite` gives the product
    (`cos` or `Product`), the ratio (`sin`, or `Piecewise` with its limits) and the sum (`Sum`).

    >>> x = sp.Symbol("x", real=True)
    >>> sincd(2, x).rewrite(sp.cos), sincd(2, x).rewrite(sp.sin)
    (cos(x/4)*cos(x/2), sin(x)/(4*sin(x/4)))
    >>> sincd(64, x).subs(x, 0), sincd(3, 5 * sp.pi), sincd(3, 8 * sp.pi)
    (1, 0, -1)
    """

    nargs = 2

    @classmethod
    def eval(cls, n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        if n.is_Float:
            return cls(_whole(n), x)
        if _whole(n).is_zero:
            return sp.S.One
        if n == 1 or x is sp.nan:
            return sp.cos(x / 2)
        if x.is_Float and n.is_Integer and not x.is_zero:
            return cls(n, x, evaluate=False)._eval_evalf(x._prec)
        peak = _peak(n, x)
        if peak is not None:
            return peak
        turns, rest = x.as_coeff_Mul()
        if rest is sp.pi and n.is_Integer and (turns % 1).is_zero:
            return sp.S.Zero if turns.is_Integer else cls(n, sp.Integer(turns) * sp.pi)
        is_thirds = rest is sp.pi and n.is_Integer and turns.is_Rational and turns.q == 3
        if is_thirds and sp.multiplicity(2, turns.p) >= n - 1:  # x/N is a multiple of π/6.
            return _ratio(n, x)
        return cls(n, _forwards(x)) if any(map(_is_backwards, sp.Mul.make_args(x))) else None


class sincd_derivative(_CosineProduct):
    """`sincd_derivative(n, x, m)`: the m-th derivative of sincd(n, x) in x, as `diff` gives it."""

    nargs = 3

    @classmethod
    def eval(cls, n: sp.Expr, x: sp.Expr, order: sp.Expr) -> sp.Expr | None:
        if n.is_Float or order.is_Float:
            return cls(_whole(n), x, sp.Integer(order))
        if order.is_zero:
            return sincd(n, x)
        peak = _peak(_whole(n), x)
        if peak is not None:
            return peak * _derivative_at_zero(n, int(order))
        if n.is_Integer and n <= _WRITTEN_OUT:
            return cls(n, x, order, evaluate=False)._written(_cosines)
        if n.is_Integer and (x / sp.pi).is_Integer:
            return cls(n, x, order, evaluate=False)._written(_ratio)
        return None


def _derivative_at_zero(n: sp.Expr, order: int) -> sp.Expr:
    """From the series of sin(x)/x and of y/sin(y), at y = x/2ⁿ."""
    if order % 2:
        return sp.S.Zero
    terms = (
        sp.binomial(order, k) * (2 - 2**k) * sp.bernoulli(k) / (order - k + 1) / 2 ** (n * k)
        for k in range(0, order + 1, 2)
    )
    return (-1) ** (order // 2) * sp.Add(*terms)


def _product(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    i = sp.Dummy("i", integer=True, positive=True)
    return sp.Product(sp.cos(x / 2**i), (i, 1, n))


def _cosines(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    if not n.is_Integer:
        return _product(n, x)
    return sp.Mul(*(sp.cos(x / 2**i) for i in range(1, n + 1)))


def _ratio(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    return sp.sin(x) / (2**n * sp.sin(x / 2**n))


def _guarded_ratio(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    limit = sp.cos(x) / sp.cos(x / 2**n)
    return sp.Piecewise((limit, sp.Eq(sp.sin(x / 2**n), 0)), (_ratio(n, x), True))


def _sum(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    i, size = sp.Dummy("i", integer=True, nonnegative=True), 2**n
    if n.is_positive:
        return 2 * sp.Sum(sp.cos((2 * i + 1) * x / size), (i, 0, size / 2 - 1)) / size
    return sp.Sum(sp.cos((2 * i + 1 - size) * x / size), (i, 0, size - 1)) / size


_FORMS = {
    sp.cos: _cosines,
    sp.exp: lambda n, x: _cosines(n, x).rewrite(sp.exp),
    sp.Product: _product,
    sp.sin: _ratio,
    sp.Piecewise: _guarded_ratio,
    sp.Sum: _sum,
}
