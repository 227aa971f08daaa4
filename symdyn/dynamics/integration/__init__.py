"""Following a solution in time."""
