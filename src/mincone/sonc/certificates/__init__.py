"""Exact proofs of lower bounds. Nothing in this folder uses a solver.

To trust a bound, read `certificate.py` and `circuit.py`, `lagrangian.py` for constraints,
`tree.py`, `boxes.py` and `control.py` for branching, and `mincone.core.verify` for the cones.
"""
