"""The stated forms for a reader: the names, the propositions on equilibria, and the screen that sums them up."""
