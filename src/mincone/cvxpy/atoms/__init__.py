"""The atoms, and the cones that stand for them."""
