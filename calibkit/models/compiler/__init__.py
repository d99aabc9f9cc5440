"""Turns a model's Python functions into one compiled loop that runs many parameter sets side by side.

numba translates each function for one set (`scalar_code`). `vectorizer` rewrites that for a vector of sets, and
`time_loop` drives it through the record. LLVM's own vectorizer cannot do this: it gives up on a step that has a loop.
"""
