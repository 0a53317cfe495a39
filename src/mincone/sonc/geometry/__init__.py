"""Supports, their hulls, and the circuits in them."""
