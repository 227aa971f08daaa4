"""Generated models and claims, held against an oracle and against each other (docs/testing.md)."""
