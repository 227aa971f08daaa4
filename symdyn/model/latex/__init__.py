"""Formulas in LaTeX, from their characters to syntax trees. TeX is never run."""
