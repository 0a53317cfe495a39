"""Mediated sets: the paper's Problem II, and the geometric reading of a representation."""

from mincone.mediated.sequences import MediatedSequence, Tree, sequence, successive_sequences
from mincone.mediated.sets import MediatedSet, check, from_representation, mediated_set

__all__ = [
    "MediatedSequence",
    "MediatedSet",
    "Tree",
    "check",
    "from_representation",
    "mediated_set",
    "sequence",
    "successive_sequences",
]
