"""Drives SciPy's local solvers, on a scaled problem whose evaluations go through the engine."""
