"""Weights, representations, verification, bounds, formats and errors."""
