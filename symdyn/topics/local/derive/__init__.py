"""Equilibria and their stability in closed form."""
