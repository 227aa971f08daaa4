"""Equilibria and their stability at given values."""
