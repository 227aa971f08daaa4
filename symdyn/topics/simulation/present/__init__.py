"""Solutions for a reader, and as JSON."""
