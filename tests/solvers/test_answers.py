"""From convert --balance, through each solver's own reader and writer, to mincone check."""

import pytest

from benchmarks.file_answers import ANSWERS
from benchmarks.round_trips import trip
from benchmarks.typed_models import traffic
from mincone import conic


def test_traffic_comes_back_in_its_own_units(solver, tmp_path):
    assert solver in ANSWERS
    (tmp_path / "m.json").write_text(traffic())
    found, _ = trip(conic.read(tmp_path / "m.json"), solver, True, tmp_path)
    assert (found.is_feasible, found.value) == (True, pytest.approx(5920, rel=1e-5))
