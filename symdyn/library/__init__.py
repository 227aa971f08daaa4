"""The built-in models and their claims, as TOML data. No code knows one of them by name."""
