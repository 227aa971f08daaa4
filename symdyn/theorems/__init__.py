"""What follows from all the topics together: one set of names, each equilibrium as a paper states it, and counts."""
