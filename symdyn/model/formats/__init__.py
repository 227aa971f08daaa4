"""A reader for each kind of model file, and the writer of TOML."""
