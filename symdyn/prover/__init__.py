"""Deciding whether real relations imply another, exactly."""
