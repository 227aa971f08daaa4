"""Proving and refuting that an equilibrium bifurcates."""
