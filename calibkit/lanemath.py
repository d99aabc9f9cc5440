"""Functions for `ck.bucket_model` steps that keep the lanes vectorized.

A call to the C library, such as `math.exp` or `x**y`, makes the compiler run the parameter sets one by one.
These use arithmetic alone, treat NaN, infinity and 0 as NumPy does, and work in plain Python too.
"""

from math import inf, nan
from typing import Any

import numpy as np

__all__ = ["exp", "log", "power", "tanh", "tanh_fraction"]

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which then stands in the lowest bits
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first times a whole exponent is exact
_ONE, _ROOT_OF_HALF, _TWO_TO_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000  # as bits


def exp(x: float) -> float:
    """e^x, to a relative 1e-15."""
    x = 710.0 if x > 710.0 else -746.0 if x < -746.0 else x
    k = (x * 1.4426950408889634 + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    # The Taylor series of e^r, grouped so that its parts do not wait for each other.
    r2, r4 = r * r, (r * r) * (r * r)
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    half = (k * 0.5 + _ROUNDER) - _ROUNDER  # in two factors, as 2^k alone may overflow where the product does not
    return (low + r4 * (middle + r4 * high)) * _two_to_the(half) * _two_to_the(k - half)


def log(x: float) -> float:
    """The natural logarithm, to a relative 1e-15."""
    tiny = x < 1e-300
    bits = _bits(abs(x) * (2.0**200 if tiny else 1.0)) & 0x7FFFFFFFFFFFFFFF
    # x = 2^k m, with m between sqrt(1/2) and sqrt(2)
    exponent = ((bits >> 1) + ((_ONE - _ROOT_OF_HALF) >> 1)) >> 51
    k = _from_bits(exponent | _TWO_TO_52) - (2.0**52 + 1023) - (200.0 if tiny else 0.0)
    m = _from_bits(bits - ((exponent - 1023) << 52))
    s = (m - 1) / (m + 1)
    # ln m = 2 artanh s, by its series
    w, w2, w4 = s * s, s**4, s**8
    low = 2 / 3 + w * (2 / 5) + w2 * (2 / 7 + w * (2 / 9))
    high = 2 / 11 + w * (2 / 13) + w2 * (2 / 15 + w * (2 / 17)) + w4 * (2 / 19)
    result = k * _LN2_HIGH + (2 * s + (s * w * (low + w4 * high) + k * _LN2_LOW))
    return (result if x < inf else inf) if x > 0 else -inf if x == 0 else nan


def power(x: float, y: float) -> float:
    """x^y for x of 0 or more, to a relative 1e-15 (1 + |y ln x|). For a fixed whole y, `x**y` is faster."""
    result = exp(y * log(x))
    return 1.0 if y == 0 else 1.0 if x == 1 else result


def tanh(x: float) -> float:
    """The hyperbolic tangent, to a relative 2e-15."""
    top, bottom = tanh_fraction(x)
    return top / bottom


def tanh_fraction(x: float) -> tuple[float, float]:
    """tanh x as a numerator and a positive denominator, for a formula that divides anyway."""
    # A Pade approximant at x/4, doubled twice by tanh 2y = 2 tanh y / (1 + tanh^2 y). Beyond 20, tanh rounds to 1.
    y = (20.0 if x > 20.0 else -20.0 if x < -20.0 else x) / 4
    w = y * y
    top = y * (34459425.0 + w * (4729725.0 + w * (135135.0 + w * (990.0 + w))))
    bottom = 34459425.0 + w * (16216200.0 + w * (945945.0 + w * (13860.0 + w * 45.0)))
    top, bottom = 2 * top * bottom, bottom * bottom + top * top
    return 2 * top * bottom, bottom * bottom + top * top


def _two_to_the(k: float) -> float:
    return _from_bits((_bits(k + (_ROUNDER + 1023)) & 0x7FF) << 52)


def _bits(x: float) -> Any:
    return np.float64(x).view(np.int64)


def _from_bits(bits: Any) -> float:
    return float(np.int64(bits).view(np.float64))
