"""Each transform's inverse takes the new Program's optimum and duals to those of the old."""

from functools import partial

import numpy as np
import pytest

from benchmarks.random_programs import planted
from mincone.conic import Cone
from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.program import gradient, with_rows
from mincone.conic.solvers.adapter import Call
from mincone.conic.solvers.choosing import HELPER
from mincone.conic.transforms import chain
from mincone.conic.transforms.dropping import drop_idle_rows
from mincone.conic.transforms.exp_to_soc import RELAXED, Centres, exp_to_soc
from mincone.conic.transforms.power_to_soc import power_to_soc, represented
from mincone.conic.transforms.products import as_products
from mincone.conic.transforms.scale import Scaling, scale
from mincone.conic.transforms.shift import shift
from mincone.conic.transforms.soc_to_psd import soc_to_psd
from mincone.search.rounder import Rounder


def solved(program):
    """Adapters take their cones sorted."""
    lowered, invert = power_to_soc(program, HELPER.takes_power)
    return invert(HELPER.solve(lowered, Call(tight=True)))


def scaled(program):
    random = np.random.default_rng(0)
    units = (10 ** random.uniform(-1, 1, len(part)) for part in (program.c, program.b))
    return scale(program, Scaling.fitted(program, *units, 8.0))


def centred(program):
    _, y, z = (program.A @ solved(program).x + program.b)[program.cones.exponential.T]
    return exp_to_soc(program, Centres(np.log(z / y), RELAXED))


TRANSFORMS = {
    "drop_idle_rows": partial(drop_idle_rows, infinity=100),
    "shift": partial(shift, origin=np.arange(12.0)),
    "scale": scaled,
    "power_to_soc": power_to_soc,
    "exp_to_soc": centred,
    "soc_to_psd": soc_to_psd,
    "as_products": as_products,
}
TRANSFORMS["all"] = partial(chain.apply, chain=list(TRANSFORMS.values()))


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
@pytest.mark.parametrize("name", TRANSFORMS)
def test_the_answer_comes_back(name, seed):
    program, best = planted(seed, Cone("exponential", 3), Cone("power", 4, weights=[1, 2, 4]))
    idle = np.eye(12)[[0, 0, 1]] * [[1], [-1], [2]]  # x₁² <= 400·(x₀ + 50), as tools write it
    program = with_rows(program, idle, [450, 350, 0], Cone("second-order", 3))
    program = with_rows(program, np.eye(12)[:1], 1000)
    with Rounder(None, "auto", None) as rounder:
        program = represented(program, rounder)
    new, invert = TRANSFORMS[name](program)
    assert new.b.tolist() != program.b.tolist()
    answer = invert(solved(new))
    x, y, s = answer.x, answer.duals, program.A @ answer.x + program.b
    assert program.objective(x) == pytest.approx(best, abs=1e-5)
    np.testing.assert_allclose(y @ program.A, gradient(program, x), atol=1e-5)
    assert abs(y @ s) < 1e-5
    assert not program.cones.outside(s, np.full(len(s), 1e-6)).any()


def test_a_ray_is_not_shifted():
    invert = shift(planted(0)[0], np.ones(12)).invert
    assert not invert(Answer(Stop.UNBOUNDED, "", np.zeros(12))).x.any()
    assert invert(Answer(Stop.OPTIMAL, "", np.zeros(12))).x.all()
