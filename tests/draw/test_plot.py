import itertools

import pytest

import mincone
from mincone import draw, mediated

SUBJECTS = [
    *map(mincone.represent, [(5,), (3, 8), (1, 999), (7, 0, 5, 3), (97, 2, 1), (17, 13, 11, 7, 5)]),
    mediated.mediated_set([(4, 2, 1), (2, 4, 1), (0, 0, 1)], (2, 2, 1)),
    mediated.mediated_set([(0, 0), (0, 4), (3, 0)], (0, 1)),
    mediated.mediated_set([(0, 0), (0, 4), (3, 0)], (0, 4)),
    mediated.sequence(57, 11),
    mediated.maximal_set([(0, 0), (4, 2), (2, 4)]),
    mediated.mediated_set([(0, 0), (30, 0), (0, 30)], (7, 11), lattice=True),
]


@pytest.mark.parametrize("subject", SUBJECTS)
def test_labels_are_inside_the_picture_and_apart(subject):
    figure = draw.plot(subject)
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) >= 3
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_each_integer_point_of_motzkins_triangle_is_marked_once():
    lines = draw.plot(mediated.maximal_set([(0, 0), (4, 2), (2, 4)])).axes[0].lines
    counts = {line.get_label(): len(line.get_xdata()) for line in lines}
    assert counts == {"vertex": 3, "in the set": 3, "left out": 4}


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_formats_and_names_that_look_like_mathematics(tmp_path, suffix, start):
    draw.plot(mincone.represent([1, 2]), tmp_path / f"a.{suffix}", names=[r"$\nonsense$", "b"])
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "subject", [mincone.represent([1] * 200), mediated.sequence(3**300, 2**400), 7]
)
def test_what_cannot_be_drawn_is_refused(subject):
    with pytest.raises(mincone.InputError):
        draw.plot(subject)
