"""The elementary functions by arithmetic alone. The C library's take one number at a time, and these run in lanes."""

import math
from collections.abc import Callable
from math import inf, nan
from typing import Any

import numpy as np

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which then stands in the lowest bits
_LOG2_E = 1.4426950408889634
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first times a whole exponent is exact
_ROOT_OF_HALF = 0x3FE6A09E667F3BCD  # as bits
_HALF_PI = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21  # the first two times k are exact
_LARGEST_ANGLE = 1e6
# Polynomials through Chebyshev nodes: of log2((1 + s) / (1 - s)) / s in s^2 up to 0.0295, and of (2^r - 1) / r.
# fmt: off
_ARTANH = (2.885390081777927, 0.9617966939243343, 0.5770780172464439, 0.4121984020294519, 0.3206163895036508,
           0.26144420376798555, 0.24291664882901742)
_EXP2 = (0.6931471805599453, 0.24022650695910097, 0.05550410866482159, 0.009618129107606871, 0.0013333558146418137,
         0.00015403530441764288, 1.5252733828303101e-05, 1.3215442570712335e-06, 1.0178063232660522e-07,
         7.072589390523069e-09, 4.45482095220786e-10)
# fmt: on


def exp(x: float) -> float:
    """e^x, to a relative 1e-15."""
    return _exp2(*_reduced(x))


def log(x: float) -> float:
    """The natural logarithm, to a relative 1e-15."""
    return _log2(x) * (_LN2_HIGH + _LN2_LOW)


def power(x: float, y: float) -> float:
    """x^y for x of 0 or more, to a relative 1e-15 (1 + |y ln x|)."""
    t = _held(_where((y == 0) | (x == 1), 0.0, y * _log2(x)), 1100.0)
    k = _rounded(t)
    return _where((y == 1) & (x >= 0), x, _exp2(t - k, k))


def tanh(x: float) -> float:
    """The hyperbolic tangent, to a relative 2e-15."""
    top, bottom = tanh_fraction(x)
    return top / bottom


def tanh_fraction(x: float) -> tuple[float, float]:
    """tanh x as a numerator and a positive denominator, for a formula that divides anyway."""
    # A Pade approximant at x/4, doubled twice by tanh 2y = 2 tanh y / (1 + tanh^2 y). Beyond 20, tanh rounds to 1.
    y = _held(x, 20.0) / 4
    w = y * y
    top = y * (34459425.0 + w * (4729725.0 + w * (135135.0 + w * (990.0 + w))))
    bottom = 34459425.0 + w * (16216200.0 + w * (945945.0 + w * (13860.0 + w * 45.0)))
    top, bottom = 2 * top * bottom, bottom * bottom + top * top
    return 2 * top * bottom, bottom * bottom + top * top


def signed_power(x: float, y: float) -> float:
    """`power` for any sign of x, and exact for a y of 1 or 2. It leaves to the C library what is near to overflow."""
    t = y * _normal_log2(x, x - x)
    k = _rounded(t)
    empty = x == _where(y > 0, 0.0, nan)
    size = _where(empty, 0.0, _two_to_the(k) + ((t - k) * _two_to_the(k)) * _exp2_slope(t - k))
    if empty | (x > 1e-300) & (abs(t) < _where((y == 1) | (y == 2), 0.0, 1021.0)):
        return size
    if (abs(x) > 1e-300) & (abs(y) < inf) & ((abs(t) < 1021) | (t < -1080)):
        size = _where(y == 1, abs(x), _where(y == 2, x * x, _where(t < -1080, 0.0, size)))
        return size * _where(x > 0, 1.0, _where(y == 2 * _floor(y / 2), 1.0, _where(y == _floor(y), -1.0, nan)))
    return nan if x != x and y != 0 else math.pow(x, y)


def fixed_power(x: float, y: float) -> float:
    """For a y that `is_fixed_power`. The compiler knows y, and keeps only the factors that it needs."""
    quarters, result = int(4 * abs(y)), 1.0
    result *= math.sqrt(math.sqrt(x)) if quarters & 1 else 1.0
    result *= math.sqrt(x) if quarters & 2 else 1.0
    result *= (x if quarters & 4 else 1.0) * (x**2 if quarters & 8 else 1.0) * (x**4 if quarters & 16 else 1.0)
    return 1 / (abs(result) if quarters & 3 else result) if y < 0 else result  # the root of -0 is -0


def is_fixed_power(y: float) -> bool:
    return abs(y) < 8 and (4 * y).is_integer()


def expm1(x: float) -> float:
    r, k = _reduced(x)
    half = _rounded(k * 0.5)
    return (r * _exp2_slope(r) * _two_to_the(half) + (_two_to_the(half) - _two_to_the(half - k))) * _two_to_the(
        k - half
    )


def log1p(x: float) -> float:
    rounded = (1 + x) - 1
    return x if rounded == 0 or x == inf else log(1 + x) * (x / rounded)


def sin(x: float) -> float:
    return math.sin(x) if abs(x) > _LARGEST_ANGLE else _sine(x, 0)


def cos(x: float) -> float:
    return math.cos(x) if abs(x) > _LARGEST_ANGLE else _sine(x, 1)


def _where(condition: bool, chosen: float, otherwise: float) -> float:
    """Unlike `a if condition else b`, this is compiled without a branch, since both values are there already."""
    return chosen if condition else otherwise


def _log2(x: float) -> float:
    tiny = x < 1e-300
    offset = _where(x > 0, _where(x < inf, _where(tiny, -200.0, 0.0), inf), _where(x == 0, -inf, nan))
    return _normal_log2(x * _where(tiny, 2.0**200, 1.0), offset)


def _normal_log2(x: float, offset: float) -> float:
    """offset + log2 |x|, for an x that is neither tiny nor infinite."""
    # x = 2^k m, with m between sqrt(1/2) and sqrt(2)
    shifted = (_bits(x) & 0x7FFFFFFFFFFFFFFF) - _ROOT_OF_HALF
    m = _from_bits((shifted & (2**52 - 1)) + _ROOT_OF_HALF)
    k = _from_bits((shifted >> 52) + _bits(_ROUNDER)) - (_ROUNDER - offset)
    # log2 m = 2 artanh(s) / ln 2. The terms are grouped so that they do not wait for each other.
    s = (m - 1) / (m + 1)
    c, w = _ARTANH, s * s
    low, high = c[0] + c[1] * w + (w * w) * (c[2] + c[3] * w), c[4] + c[5] * w + (w * w) * c[6]
    return k + s * (low + ((w * w) * (w * w)) * high)


def _reduced(x: float) -> tuple[float, float]:
    """The r within 1/2 of 0 and the whole k for which e^x = 2^(r + k)."""
    x = _held(x, 750.0)
    k = _rounded(x * _LOG2_E)
    return ((x - k * _LN2_HIGH) - k * _LN2_LOW) * _LOG2_E, k


def _exp2(r: float, k: float) -> float:
    half = _rounded(k * 0.5)  # in two factors, as 2^k alone may overflow where the product does not
    return (_two_to_the(half) + (r * _two_to_the(half)) * _exp2_slope(r)) * _two_to_the(k - half)


def _exp2_slope(r: float) -> float:
    """(2^r - 1) / r"""
    c, r2 = _EXP2, r * r
    low, middle = c[0] + c[1] * r + r2 * (c[2] + c[3] * r), c[4] + c[5] * r + r2 * (c[6] + c[7] * r)
    return low + (r2 * r2) * (middle + (r2 * r2) * (c[8] + c[9] * r + r2 * c[10]))


def _sine(x: float, quarter_turns: int) -> float:
    """sin(x + quarter_turns pi/2), by Taylor series about the nearest multiple of pi/2."""
    k = _floor(x * (2 / math.pi) + 0.5)
    r = x - k * _HALF_PI[0] - k * _HALF_PI[1] - k * _HALF_PI[2]
    w, turn = r * r, (k + quarter_turns) / 4 - _floor((k + quarter_turns) / 4)
    odd = 1 / 362880 - w * (1 / 39916800 - w * (1 / 6227020800 - w * (1 / 1307674368000 - w * (1 / 355687428096000))))
    even = 1 / 40320 - w * (1 / 3628800 - w * (1 / 479001600 - w * (1 / 87178291200 - w * (1 / 20922789888000))))
    sine = r - r * w * (1 / 6 - w * (1 / 120 - w * (1 / 5040 - w * odd)))
    cosine = 1 - w * (1 / 2 - w * (1 / 24 - w * (1 / 720 - w * even)))
    return _where((turn == 0) | (turn == 0.5), sine, cosine) * _where(turn < 0.5, 1.0, -1.0)


def _floor(x: float) -> float:
    return float(np.floor(x))


def _held(x: float, limit: float) -> float:
    x = _where(x > limit, limit, x)
    return _where(x < -limit, -limit, x)


def _rounded(x: float) -> float:
    return (x + _ROUNDER) - _ROUNDER


def _two_to_the(k: float) -> float:
    return _from_bits(_bits(k + (_ROUNDER + 1023)) << 52)


def _bits(x: float) -> Any:
    return np.float64(x).view(np.int64)


def _from_bits(bits: Any) -> float:
    return float(np.int64(bits).view(np.float64))


# By the C library's name.
FORMS: dict[str, Callable[..., float]] = {
    "exp": exp,
    "log": log,
    "tanh": tanh,
    "pow": signed_power,
    "expm1": expm1,
    "log1p": log1p,
    "sin": sin,
    "cos": cos,
}
