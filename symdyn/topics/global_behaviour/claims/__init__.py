"""Support for claims about every solution: their setting, and the ways in which they fail."""
