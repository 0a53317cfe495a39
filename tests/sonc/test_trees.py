"""Certificates that go piece by piece, whole and altered."""

import json
from fractions import Fraction

import pytest

import mincone
from mincone.sonc import Certificate
from tests.oracle import DATA

SAMPLE = (DATA / "certificate-v3.json").read_text()
MINIMUM = -(3**0.5) / 4 - 1 / 8


def places(document, key):
    return [k for k, node in enumerate(document["tree"]) if node.get(key) not in (None, [], False)]


def refuses(document, reason=None):
    with pytest.raises(mincone.VerificationError, match=reason):
        Certificate.from_json(json.dumps(document))


def test_version_3_keeps_opening():
    certificate = Certificate.from_json(SAMPLE)
    assert MINIMUM - 1e-4 <= certificate.bound <= MINIMUM
    assert list(map(str, certificate.constraints)) == ["x^2 + y^2 <= 1", "x <= 1/2"]
    assert certificate.to_json() == SAMPLE


def test_a_bound_above_the_minimum_is_refused():
    refuses(json.loads(SAMPLE) | {"bound": str(Fraction(MINIMUM + 1e-9))}, "does not reach")


def test_no_node_can_be_left_out_or_repeated():
    document = json.loads(SAMPLE)
    nodes = document["tree"]
    for k in range(len(nodes)):
        refuses(document | {"tree": nodes[:k] + nodes[k + 1 :]})
        refuses(document | {"tree": nodes[: k + 1] + nodes[k:]})


@pytest.mark.parametrize("change", [{"at": "7"}, {"at": "-9/10"}, {"split": 2}, {"split": -1}])
def test_a_moved_split_is_refused(change):
    document = json.loads(SAMPLE)
    document["tree"][0] |= change
    refuses(document)


@pytest.mark.parametrize(
    "change",
    [{"origin": "1/3"}, {"origin": "-1/3"}, {"low": "-1/2"}, {"high": "1/4"}, {"root": 2}],
    ids=str,
)
@pytest.mark.parametrize("axis", [0, 1])
def test_a_shifted_or_smaller_box_is_refused(axis, change):
    document = json.loads(SAMPLE)
    document["box"][axis] |= change
    refuses(document)


def test_each_limit_of_the_box_needs_its_proof():
    document = json.loads(SAMPLE)
    limits = document["limits"]
    assert len(limits) == 3
    for k, limit in enumerate(limits):
        refuses(document | {"limits": limits[:k] + limits[k + 1 :]}, "does not follow")
        refuses(document | {"limits": [*limits, limit | {"bound": "0"}]})


def test_the_constraints_cannot_be_dropped_or_used_backwards():
    document = json.loads(SAMPLE)
    for rule in document["constraints"]:
        refuses(document | {"constraints": [rule]})
    document["tree"][places(document, "multipliers")[0]]["multipliers"] = [[0, "-1"]]
    refuses(document, "negative")


def test_a_piece_that_holds_the_minimum_cannot_be_called_empty():
    document = json.loads(SAMPLE)
    for node in document["tree"]:
        node |= {} if "split" in node else {"empty": True}
    refuses(document, "not shown to be empty")


def test_a_tree_past_the_limit_on_depth_is_refused():
    splits = [{"split": 0, "at": f"1/{k}"} for k in range(3, 500)]
    refuses(json.loads(SAMPLE) | {"tree": splits}, "400 deep")


@pytest.mark.parametrize("key", ["box", "limits", "forms", "tree"])
@pytest.mark.parametrize("value", [None, 3, [3], [[0.5]], [{}], [{"split": "x", "at": 1}]], ids=str)
def test_a_malformed_tree_gets_a_typed_error(key, value):
    with pytest.raises(mincone.MinconeError):
        Certificate.from_json(json.dumps(json.loads(SAMPLE) | {key: value}))
