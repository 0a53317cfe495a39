"""Expression trees as cones, for every format that has them."""
