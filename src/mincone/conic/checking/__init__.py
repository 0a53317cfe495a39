"""Judging a point or a ray against the Program that was asked."""
