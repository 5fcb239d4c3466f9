"""What the writer and the checker of an export agree on. docs/reference/export.md describes it in words."""

import re

FORMAT = "LabQA audit export"
VERSION = 1

MANIFEST = "manifest.json"
MANIFEST_SIGNATURE = "manifest.sig"
#: The manifest has a line for each member between these two, so that it need not be read at once.
MEMBERS_START, MEMBERS_END = b' "members": [', b" ]"
EVENTS = "audit/events.jsonl"
#: Only the export of a lab with time stamps has this member.
TIME_STAMPS = "audit/time-stamps.jsonl"
#: The members that hold records. No user's file can match: those lie deeper, or start with a digit.
RUN_DOCUMENT = re.compile(r"runs/[^/]+/run\.json")
NONCONFORMITY_DOCUMENT = re.compile(r"nonconformities/[^/]+/nonconformity\.json")
OTHER_DOCUMENT = re.compile(
    r"lab\.json|instruments/[^/]+/(instrument|uses-[0-9]+)\.json|standards/[^/]+/standard\.json"
)
ITEM_DOCUMENT = re.compile(r"records/[^/]+/[^/]+/record\.json")

#: A member that would shrink more than this is stored as it is, so only a zip bomb exceeds it.
MAX_RATIO = 50

#: The zip file's comment, which is its last bytes: the SHA-256 of all before it, a key, and a signature.
SEAL = re.compile(rb"LabQA seal ([0-9a-f]{64}) ([0-9a-f]{64}) ([0-9a-f]{128})")


def seal(sha256: str, public_key: str, signature: str) -> bytes:
    return f"LabQA seal {sha256} {public_key} {signature}".encode()


SEAL_BYTES = len(seal("0" * 64, "0" * 64, "0" * 128))


def seal_message(sha256: str) -> bytes:
    return f"LabQA export archive\n{sha256}".encode()


def manifest_message(sha256: str) -> bytes:
    return f"LabQA export manifest\n{sha256}".encode()
