"""The immutable model and its claims, and the language in which they are written."""
