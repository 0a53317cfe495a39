"""Array types, and the sizes of a sparse matrix's entries."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool]
Sparse = Any


def from_entries(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Sparse:
    """Return the matrix with these entries, which broadcast together."""
    values, rows, columns = (part.ravel() for part in np.broadcast_arrays(values, rows, columns))
    if len(rows) == shape[0] and np.array_equal(rows, np.arange(shape[0])):  # Much the quickest.
        return sparse.csr_array(
            (values.astype(float), columns.copy(), np.arange(len(rows) + 1)), shape
        )
    return sparse.csr_array((values.astype(float), (rows, columns)), shape=shape)


def flattened(parts: list[tuple[Any, Any, Any]]) -> tuple[Floats, Indices, Indices]:
    """Return the values, rows and columns of several parts, each of which broadcasts together."""
    flat = [np.reshape(np.broadcast_arrays(*part), (3, -1)) for part in parts]
    values, rows, columns = np.hstack([np.empty((3, 0)), *flat])
    return values, rows.astype(np.intp), columns.astype(np.intp)


def with_values(matrix: Sparse, values: Any) -> Sparse:
    """Return a matrix with the same pattern, which it shares, and other values."""
    new = copy.copy(matrix)  # The constructor would check the pattern again.
    new.data = values.astype(float)
    return new


def padded(values: Floats, length: int) -> Floats:
    return np.concatenate([values, np.zeros(length - len(values))])


def totals(places: Indices, values: Any, length: int = 0) -> Floats:
    return np.bincount(places, values, length).astype(float, copy=False)


def row_lengths(matrix: Sparse) -> Indices:
    lengths: Indices = matrix.indptr[1:] - matrix.indptr[:-1]
    return lengths


def entry_rows(matrix: Sparse) -> Indices:
    """Return the row of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(matrix.shape[0]), row_lengths(matrix))


def largest_terms(matrix: Sparse, values: Floats, divided: bool = False) -> Floats:
    """Return each row's largest |value × entry|, or |value / entry|, or 0. The matrix is CSR."""
    largest = np.zeros(matrix.shape[0])
    filled = row_lengths(matrix).nonzero()[0]
    if len(filled):
        terms = np.abs((np.divide if divided else np.multiply)(values[matrix.indices], matrix.data))
        largest[filled] = np.maximum.reduceat(terms, matrix.indptr[filled])
    return largest


def runs(labels: Any) -> list[tuple[int, int]]:
    """Return where each stretch of equal labels starts and stops."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [(edges[k], edges[k + 1]) for k in range(len(edges) - 1) if edges[k] < edges[k + 1]]


def sources_of(matrix: Sparse, height: int) -> Indices:
    """Return one of the first `height` columns for each row: its own, or a neighbour's."""
    found, (rows, columns) = np.full(matrix.shape[0], -1), matrix.tocoo().coords
    for _ in range(2):
        by_column = np.append(np.arange(height), np.full(matrix.shape[1] - height, -1))
        np.maximum.at(by_column, columns[columns >= height], found[rows[columns >= height]])
        np.maximum.at(found, rows, by_column[columns])
    return found[np.maximum.accumulate(np.where(found >= 0, np.arange(len(found)), 0))].clip(0)
