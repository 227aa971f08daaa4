"""The linearisation of a delay equation, and where its characteristic roots lie."""
