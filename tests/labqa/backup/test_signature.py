import gzip
import hashlib
import json

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from labqa.audit import keys
from labqa.audit.models import AuditEvent
from labqa.backup import archive
from labqa.backup.create import back_up
from labqa.exceptions import InputError
from tests.labqa.backup.forging import lines_of, write_signed


def test_the_signature_is_as_the_manual_describes_it(lab, file):
    back_up(file)
    *lines, last = gzip.decompress(file.read_bytes()).splitlines(keepends=True)
    sha256 = hashlib.sha256(b"".join(lines)).hexdigest()
    # Release 0.1.0 wants exactly this, in the backup that it restores to undo an upgrade.
    assert (json.loads(lines[0])["version"], last) == (1, b'{"sha256":"%s"}\n' % sha256.encode())
    signature = bytes.fromhex(file.read_bytes().rpartition(b"LabQA signature ")[2][:128].decode())
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(keys.public_key()))
    key.verify(signature, f"LabQA backup\n{sha256}".encode())


def test_no_forgery_is_loaded_by_a_lab_that_has_its_key(committed_lab, file, empty_the_lab, restore):
    back_up(file)
    real, forger, lines = keys.public_key(), Ed25519PrivateKey.generate(), lines_of(file)
    forged = json.loads(json.dumps(lines).replace("XPS-01", "XPS-99"))
    empty_the_lab(keep_folder=True)
    for key, named, message in [
        (forger, real, "signature is missing or wrong"),
        (None, real, "signature is missing or wrong"),
        (forger, None, "is forged, or is another lab's"),
        (None, None, "shows that the lab signs its backups"),
    ]:
        write_signed(file, forged, key, named)
        with pytest.raises(InputError, match=message):
            restore(file)
        assert not AuditEvent.objects.exists()


def test_without_the_key_a_fingerprint_or_a_checkpoint_tells_a_forgery(
    committed_lab, file, tmp_path, empty_the_lab, restore, data_folder, settings
):
    back_up(file)
    own, forged, unsigned = keys.current_fingerprint(), tmp_path / "forged", tmp_path / "unsigned"
    write_signed(forged, lines_of(file), Ed25519PrivateKey.generate())
    write_signed(unsigned, lines_of(file), None)
    empty_the_lab()
    with pytest.raises(InputError, match=f"and not with {own}"):
        restore(forged, signer=own)
    with pytest.raises(InputError, match="is not signed, with the key"):
        restore(unsigned, signer=own)
    (settings.DATA_DIR / "checkpoint.json").write_bytes((data_folder / "checkpoint.json").read_bytes())
    with pytest.raises(InputError, match=f"and not with {own}"):
        restore(forged)
    assert restore(file, signer=own.upper()).origin == f"The backup is signed with the lab's key {own}."


def test_a_new_key_in_the_folder_leads_to_advice_that_works(
    committed_lab, file, empty_the_lab, restore, monkeypatch
):
    back_up(file)
    own = keys.current_fingerprint()
    empty_the_lab()
    monkeypatch.setenv("LABQA_KEY", "a new key")
    with pytest.raises(InputError, match=r"put the old lab's key in its place.* add --signed-by"):
        restore(file)
    with pytest.raises(InputError, match=r"Nothing was restored\. It is forged"):
        restore(file, signer=keys.current_fingerprint())
    assert restore(file, signer=own).trusted == [own]


def test_a_restore_that_can_confirm_nothing_says_so_and_logs_it(committed_lab, file, empty_the_lab, restore):
    back_up(file)
    own = keys.current_fingerprint()
    empty_the_lab()
    said = restore(file).origin
    assert f"{own}, which nothing here could confirm" in said
    assert said in AuditEvent.objects.last().reason


def test_a_backup_made_without_the_key_is_restored_only_on_request(
    committed_lab, file, tmp_path, empty_the_lab, restore, settings, tmp_path_factory
):
    back_up(tmp_path / "earlier")
    settings.DATA_DIR = tmp_path_factory.mktemp("keyless")
    assert back_up(file).signer == ""
    empty_the_lab()
    with pytest.raises(InputError, match="--accept-unsigned"):
        restore(file)
    assert "not signed" in restore(file, accept_unsigned=True).origin


def test_a_file_that_is_swapped_after_its_check_is_refused(lab, file, tmp_path):
    back_up(file)
    write_signed(tmp_path / "forged", lines_of(file)[:-1], None)
    with archive.open_backup(file) as backup:
        file.write_bytes((tmp_path / "forged").read_bytes())
        with pytest.raises(InputError, match="changed while it was read"), backup.lines() as lines:
            list(lines)
