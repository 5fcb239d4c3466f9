"""What is stamped: the root of a hash tree over a range of audit events.

The hash of the range's last event would fix the whole trail too, but only for someone who has every event. An export
has only those of its own subjects, such as its runs and instruments. So each leaf here stands for all the events of one
subject, the leaves are sorted, and each branch states its lowest and highest subject. An export gives the branches that
it leaves out, and these show both that its events were stamped and that none of its subjects' events is missing.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

#: The most events under one stamp. It bounds the memory that stamping and checking need.
MAX_EVENTS = 100_000

#: The subject and hash of each event, in the order of their numbers.
Events = Iterable[tuple[str, str]]
#: Tells whether an export has a subject from the first of these to the second.
HasBetween = Callable[[str, str], bool]
#: The tree as an export gives it: a leaf's subject, a list of two proofs, or the fields of a branch that is left out.
Proof = str | list[Any] | dict[str, str]


class Branch(NamedTuple):
    lowest: str
    highest: str
    hash: str


def _hash(*lines: str) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _leaves(events: Events) -> list[Branch]:
    hashes = defaultdict(list)
    for subject, event_hash in events:
        hashes[subject].append(event_hash)
    return [Branch(subject, subject, _hash("leaf", *hashes[subject])) for subject in sorted(hashes)]


def _join(left: Branch, right: Branch) -> Branch:
    return Branch(left.lowest, right.highest, _hash("branch", *left, *right))


def _halves(leaves: list[Branch]) -> tuple[list[Branch], list[Branch]]:
    return leaves[: len(leaves) // 2], leaves[len(leaves) // 2 :]


def _root_of(leaves: list[Branch]) -> Branch:
    if not leaves:
        raise ValueError("there is no event")
    return leaves[0] if len(leaves) == 1 else _join(*map(_root_of, _halves(leaves)))


def root(events: Events) -> Branch:
    """Compute the root from all the events of a range."""
    return _root_of(_leaves(events))


def proof_for(events: Events, is_exported: HasBetween) -> Proof:
    """Outline the tree over all the events of a range, opening only the branches that could hold an exported subject."""

    def outline(leaves: list[Branch]) -> Proof:
        if not leaves or not is_exported(leaves[0].lowest, leaves[-1].highest):
            return _root_of(leaves)._asdict()
        return leaves[0].lowest if len(leaves) == 1 else [outline(half) for half in _halves(leaves)]

    return outline(_leaves(events))


def root_from(proof: Proof, exported: Events, is_exported: HasBetween) -> Branch:
    """Compute the root from an export's events of a range. Raise ValueError if the proof does not fit them."""
    leaves = {leaf.lowest: leaf for leaf in _leaves(exported)}

    def branch(part: Proof) -> Branch:
        if isinstance(part, list):
            return _join(*map(branch, part))
        if isinstance(part, str):
            if part not in leaves:
                raise ValueError(f"the events of {part} are missing")
            return leaves.pop(part)
        left_out = Branch(**part)
        if is_exported(left_out.lowest, left_out.highest):
            raise ValueError("a branch that is left out could hold events of an exported record")
        return left_out

    found = branch(proof)
    if leaves:
        raise ValueError(f"the events of {min(leaves)} are not in the tree")
    return found


def imprint(first: int, last: int, tree_root: Branch) -> bytes:
    """Return the SHA-256 that the authority is asked to stamp."""
    return bytes.fromhex(_hash("LabQA time stamp", str(first), str(last), *tree_root))
