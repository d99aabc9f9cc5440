"""Functions for `ck.bucket_model` steps that keep the lanes vectorized.

A call to the C library, such as `math.tanh`, makes the compiler run the parameter sets one by one.
These use arithmetic alone, and work in plain Python too.
"""

__all__ = ["tanh", "tanh_fraction"]


def tanh(x: float) -> float:
    """The hyperbolic tangent, to a relative 1e-15."""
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
