"""CVXPY's interfaces each lay out their answers in their own way."""

import numpy as np
import pytest
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC, SOLVER_MAP_QP

from mincone.conic import Cone, Program
from mincone.conic.model.answers import Stop
from mincone.conic.solvers.adapter import Call
from mincone.conic.solvers.generic import Generic

CONIC = [SOLVER_MAP_CONIC[name] for name in ("ECOS", "HIGHS", "SCIPY", "SCS")]
QUADRATIC = [SOLVER_MAP_QP[name] for name in ("HIGHS", "OSQP")]


@pytest.mark.parametrize("interface", CONIC + QUADRATIC, ids=lambda one: type(one).__module__)
def test_the_point_and_the_duals_are_read_from_each_interface(interface):
    """x + y + z = 60, x + 2y <= 70 and z <= 10."""
    A, cones = [[1, 1, 1], [-1, -2, 0], [0, 0, -1]], [Cone("zero", 1), Cone("nonnegative", 2)]
    answer = Generic(interface).solve(Program([-3, -5, -4], A, [-60, 70, 10], cones), Call())
    assert answer.stop is Stop.OPTIMAL
    np.testing.assert_allclose(answer.x, [30, 20, 10], rtol=1e-3)
    np.testing.assert_allclose(answer.duals, [-1, 2, 3], rtol=1e-3)
