"""Fitting and applying the units that a solver works in."""
