"""Intervals, certified roots and exact points."""
