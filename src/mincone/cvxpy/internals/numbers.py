"""A compiled problem's data at its parameters' present values."""

from functools import cached_property
from typing import Any

import numpy as np
from cvxpy.cvxcore.python.canonInterface import get_parameter_vector
from scipy import sparse

from mincone.conic.model.arrays import Floats, Indices, Sparse

Data = tuple[Sparse, Floats, float, Sparse, Floats]


class Numbers:
    """The matrices stay the very same objects until a parameter in them changes.

    CVXPY keeps each datum as a linear map of the parameters, and builds all of them for each solve,
    which is most of the time of a small one.
    """

    def __init__(self, compiled: Any) -> None:
        self.compiled = compiled
        self._last: tuple[Floats | None, Data] | None = None

    def now(self) -> Data:
        """Return P, c, the offset, A and b."""
        compiled = self.compiled
        values = get_parameter_vector(
            compiled.total_param_size,
            compiled.param_id_to_col,
            compiled.param_id_to_size,
            lambda key: np.array(compiled.id_to_param[key].value),
        )
        if self._last is not None:
            before, (P, c, offset, A, b) = self._last
            if before is None:
                return P, c, offset, A, b
            in_matrices, to_c, to_b = self._maps
            if np.array_equal(before[in_matrices], values[in_matrices]):
                c = to_c @ values
                return P, c[:-1], float(c[-1]), A, to_b @ values
        if not compiled.total_param_size and compiled.A is not None:
            self._last = None, self._constant()
            return self._last[1]
        *square, c, offset, A, b = compiled.apply_parameters(quad_obj=compiled.P is not None)
        self._last = values, (square[0] if square else None, c, float(np.ravel(offset)[0]), A, b)
        return self._last[1]

    def _constant(self) -> Data:
        """With no parameter, each map is one column that holds its matrix, column by column."""
        compiled, width = self.compiled, self.compiled.x.size
        height, whole = compiled.A.shape[0] // (width + 1), compiled.A.tocsc()
        columns, rows = np.divmod(whole.indices, max(height, 1))
        in_A, c, P = columns < width, compiled.q.toarray().ravel(), None
        A = sparse.csr_array((whole.data[in_A], (rows[in_A], columns[in_A])), (height, width))
        if compiled.P is not None:
            square = compiled.P.tocsc()
            P = sparse.csr_array((square.data, np.divmod(square.indices, width)), (width, width))
        b = np.bincount(rows[~in_A], whole.data[~in_A], height).astype(float)
        return P, c[:-1], float(c[-1]), A, b

    @cached_property
    def _maps(self) -> tuple[Indices, Sparse, Sparse]:
        """The parameters that A or P holds, and the maps to c with the offset, and to b."""
        compiled, width = self.compiled, self.compiled.x.size
        count = compiled.total_param_size + 1
        whole = sparse.coo_array((0, count) if compiled.A is None else compiled.A)
        height = whole.shape[0] // (width + 1)
        rows = whole.row.astype(np.int64) - height * width
        in_b = rows >= 0
        to_b = sparse.csr_array((whole.data[in_b], (rows[in_b], whole.col[in_b])), (height, count))
        in_square = whole.col[:0] if compiled.P is None else sparse.coo_array(compiled.P).col
        return np.union1d(whole.col[~in_b], in_square), sparse.csr_array(compiled.q), to_b
