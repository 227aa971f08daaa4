"""The topics together: a derivation, a check and a report."""
