"""The forms of `population.recruitment.Curve`. Importing this does not import numba."""

FLAT, PROPORTIONAL, SHEPHERD, RICKER, RICKER_POWER = range(5)
