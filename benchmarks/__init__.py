"""Measurements against peers in the same run. Each module runs with python -m."""
