"""Restatements of a Program, each with the way back for a solver's answer."""
