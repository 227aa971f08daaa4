"""What a model means: its state space, where it is defined and smooth, its equilibria and their linearisation."""
