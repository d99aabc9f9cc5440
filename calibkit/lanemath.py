"""exp, log, power and tanh by arithmetic alone, so that many parameter sets can be computed side by side.

A `ck.bucket_model` step need not call them: the engine puts them in place of `math.exp`, `x**y` and the like.
They treat NaN, infinity and 0 as NumPy does, and work in plain Python too.
"""

from .elementary import exp, log, power, tanh, tanh_fraction

__all__ = ["exp", "log", "power", "tanh", "tanh_fraction"]
