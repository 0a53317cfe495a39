"""The algorithms of Jie Wang's paper in plain Python, for integers of any size."""
