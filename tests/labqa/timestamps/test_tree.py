from hashlib import sha256

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.timestamps import tree


def between(subjects):
    return lambda lowest, highest: any(lowest <= each <= highest for each in subjects)


def test_the_tree_is_the_one_that_the_manual_describes():
    def digest(text):
        return sha256(text.encode()).hexdigest()

    events = [("c", "1"), ("a", "2"), ("c", "3"), ("b", "4")]
    a, b, c = digest("leaf\n2"), digest("leaf\n4"), digest("leaf\n1\n3")
    right = digest(f"branch\nb\nb\n{b}\nc\nc\n{c}")
    top = digest(f"branch\na\na\n{a}\nb\nc\n{right}")
    assert tree.imprint(5, 8, tree.root(events)).hex() == digest(f"LabQA time stamp\n5\n8\na\nc\n{top}")
    assert tree.proof_for(events, between("a")) == ["a", {"lowest": "b", "highest": "c", "hash": right}]


@given(st.text("abcdefgh", min_size=1, max_size=20), st.sets(st.sampled_from("abcdefgh"), min_size=1))
def test_an_export_proves_its_subjects_whole_history_and_no_other(subjects, chosen):
    events = [(subject, str(number)) for number, subject in enumerate(subjects)]
    shown, is_exported = [each for each in events if each[0] in chosen], between(chosen)
    whole, proof = tree.root(events), tree.proof_for(events, is_exported)
    assert tree.root_from(proof, shown, is_exported) == whole

    forgeries = [[*shown, (min(chosen), "added")]]
    for place, (subject, _hash) in enumerate(shown):
        forgeries += [shown[:place] + each + shown[place + 1 :] for each in ([], [(subject, "changed")])]
    for forged in forgeries:
        # The forger may keep the proof, or fold away the subjects that have no event left in this range.
        for attempt in (proof, tree.proof_for(events, between({subject for subject, _hash in forged}))):
            try:
                found = tree.root_from(attempt, forged, is_exported)
            except ValueError:
                found = None
            assert found != whole


def test_no_events_have_no_root():
    with pytest.raises(ValueError, match="no event"):
        tree.root([])
