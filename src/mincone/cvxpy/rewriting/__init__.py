"""Replacing CVXPY's atoms in expression trees."""
