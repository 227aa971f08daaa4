"""Equilibria and their stability for a reader, and as JSON."""
