"""Proven lower bounds on a truss's weight, worked out by NumPy and SciPy alone."""
