"""Moving the origin, so that a solver's relative tolerances apply to a correction."""

from dataclasses import replace

from mincone.conic.model.answers import Answer
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, changed, gradient
from mincone.conic.transforms.chain import Transformed


def shift(program: Program, origin: Floats) -> Transformed:
    """With x = origin + d, b becomes the rows at the origin, and c the gradient there.

    The duals stay as they are, and so does a ray.
    """

    def invert(answer: Answer) -> Answer:
        return answer if answer.point is None else replace(answer, x=origin + answer.point)

    b, c = program.A @ origin + program.b, gradient(program, origin)
    return Transformed(changed(program, b=b, c=c, offset=program.objective(origin)), invert)
