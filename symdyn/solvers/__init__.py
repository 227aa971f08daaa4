"""Numerical methods in floats. They propose points, and prove nothing."""
