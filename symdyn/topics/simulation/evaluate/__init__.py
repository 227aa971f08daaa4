"""Solutions at given values."""
