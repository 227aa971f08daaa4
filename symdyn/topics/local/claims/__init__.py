"""Equilibria and their stability in claims."""
