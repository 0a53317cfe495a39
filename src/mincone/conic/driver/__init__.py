"""Deciding which attempt comes next."""
