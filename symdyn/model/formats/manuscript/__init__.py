"""A LaTeX manuscript: its model, its notation, and those of its formulas that can be checked."""
