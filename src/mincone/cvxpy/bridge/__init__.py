"""From a CVXPY problem to a Program, and from its Result back."""
