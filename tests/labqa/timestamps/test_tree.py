from hashlib import sha256

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.timestamps import tree


def events(first, last):
    return {number: sha256(str(number).encode()).hexdigest() for number in range(first, last + 1)}


def test_the_tree_has_the_shape_of_rfc_6962():
    hashes = events(11, 15)
    a, b, c, d, e = (sha256(b"\0" + bytes.fromhex(each)).digest() for each in hashes.values())

    def node(left, right):
        return sha256(b"\1" + left + right).digest()

    assert tree.root(11, 15, hashes) == node(node(node(a, b), node(c, d)), e)
    assert tree.proof_for(11, 15, hashes, [13]) == [node(a, b).hex(), d.hex(), e.hex()]


@given(st.integers(1, 40), st.sets(st.integers(0, 39)))
def test_any_selection_gives_the_root_and_a_changed_or_added_event_does_not(count, places):
    first, last = 7, 6 + count
    hashes = events(first, last)
    shown = {first + place: hashes[first + place] for place in places if place < count}
    whole, proof = tree.root(first, last, hashes), tree.proof_for(first, last, hashes, shown)
    assert tree.root(first, last, shown, proof) == whole
    for number in hashes:
        with_it = tree.proof_for(first, last, hashes, {*shown, number})
        assert tree.root(first, last, shown | {number: "0" * 64}, with_it) != whole


@pytest.mark.parametrize("proof", [[], ["00" * 32] * 2, ["00"], ["no hash"]])
def test_a_malformed_proof_is_refused(proof):
    with pytest.raises(ValueError, match=r"hash|hexadecimal"):
        tree.root(1, 2, events(1, 1), proof)
