"""Mediated sets: the paper's Problem II, and the geometric reading of a representation."""

from mincone.mediated.lattice_search import NoMediatedSetError
from mincone.mediated.maximal import MaximalSet, maximal_set
from mincone.mediated.sequences import MediatedSequence, Tree, sequence, successive_sequences
from mincone.mediated.sets import MediatedSet, check, from_representation, mediated_set

__all__ = [
    "MaximalSet",
    "MediatedSequence",
    "MediatedSet",
    "NoMediatedSetError",
    "Tree",
    "check",
    "from_representation",
    "maximal_set",
    "mediated_set",
    "sequence",
    "successive_sequences",
]
