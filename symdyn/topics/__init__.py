"""A folder for each textbook topic. `symdyn.registry` lists them."""
