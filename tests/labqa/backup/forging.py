"""Reading and writing a backup's lines, as somebody without the lab's key can."""

import gzip
import json

from labqa.backup import archive


def lines_of(file):
    return [json.loads(line) for line in gzip.decompress(file.read_bytes()).splitlines()[:-1]]


def write_signed(file, lines, key, named_key=None):
    """Sign with `key`, or not at all if it is None. The header names that key, or else `named_key`."""
    own = key.public_key().public_bytes_raw().hex() if key else ""
    file.unlink(missing_ok=True)
    with archive.create_backup_file(file, key and (lambda message: key.sign(message).hex())) as write:
        for line in [lines[0] | {"public_key": named_key or own}, *lines[1:]]:
            write(line)
