"""Closing the gap on a box, piece by piece."""
