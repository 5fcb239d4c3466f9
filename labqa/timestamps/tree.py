"""What is stamped: the root of a hash tree over a range of audit events, shaped as in RFC 6962, section 2.1.

The hash of the range's last event would fix the whole trail too, but only for someone who has every event. With a tree,
an export that has some of them can show that they were stamped, by giving one hash for each branch that it leaves out.
"""

import hashlib
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping

#: The most events under one stamp. It bounds the memory that stamping and checking need.
MAX_EVENTS = 100_000

#: The hashes of events, in hexadecimal, by their numbers.
Hashes = Mapping[int, str]


def _root(first: int, last: int, shown: Hashes, left_out: Callable[[int, int], bytes]) -> bytes:
    """Hash the tree over a range. `left_out` is asked, from left to right, for each branch with no event in `shown`."""
    numbers = sorted(shown)

    def branch(start: int, end: int) -> bytes:
        if bisect_left(numbers, start) == bisect_left(numbers, end + 1):
            return left_out(start, end)
        if start == end:
            return hashlib.sha256(b"\0" + bytes.fromhex(shown[start])).digest()
        middle = start + 2 ** ((end - start).bit_length() - 1)
        return hashlib.sha256(b"\1" + branch(start, middle - 1) + branch(middle, end)).digest()

    return branch(first, last)


def root(first: int, last: int, shown: Hashes, proof: Iterable[str] = ()) -> bytes:
    """Compute the root from some of a range's events and their `proof`, or from all of them.

    Raise ValueError if the proof has too few hashes or too many.
    """
    remaining = map(bytes.fromhex, proof)

    def left_out(start: int, end: int) -> bytes:
        if len(found := next(remaining, b"")) != hashlib.sha256().digest_size:
            raise ValueError(f"there is no hash for the events {start} to {end}")
        return found

    found = _root(first, last, shown, left_out)
    if any(remaining):
        raise ValueError("the proof has too many hashes")
    return found


def proof_for(first: int, last: int, hashes: Hashes, numbers: Iterable[int]) -> list[str]:
    """List the hashes that stand in for all of a range's events but those with these numbers."""
    proof = []

    def left_out(start: int, end: int) -> bytes:
        found = root(start, end, {number: hashes[number] for number in range(start, end + 1)})
        proof.append(found.hex())
        return found

    _root(first, last, {number: hashes[number] for number in numbers}, left_out)
    return proof


def imprint(first: int, last: int, tree_root: bytes) -> bytes:
    """Return the SHA-256 that the authority is asked to stamp."""
    return hashlib.sha256(f"LabQA time stamp\n{first}\n{last}\n{tree_root.hex()}".encode()).digest()
