"""Expressions, polynomials on FLINT, matrices and elimination. It knows nothing of dynamics."""
