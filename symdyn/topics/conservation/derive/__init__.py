"""Conservation laws in closed form."""
