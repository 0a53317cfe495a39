import pytest

from mincone.conic.solvers import choosing, generic

OPEN = ["CLARABEL", "ECOS", "SCS", "HIGHS", "OSQP", "QOCO", "CVXOPT", "SCIP"]


@pytest.fixture(params=[*OPEN, "generic"])
def adapter(request):
    if request.param == "generic":
        return generic.Generic(generic.interfaces()["CLARABEL"])
    return choosing.named(request.param)
