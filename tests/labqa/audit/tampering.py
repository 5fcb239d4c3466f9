"""Ways to alter a lab behind its back, for the tests of what must notice."""

from contextlib import contextmanager

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.db import transaction

from labqa import canonical
from labqa.audit import keys
from labqa.audit.models import AuditEvent
from labqa.signatures import checkpoint_message


@contextmanager
def undone():
    """Roll the block's changes back, so that one lab, which is slow to make, serves for many kinds of damage."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class LabsKey:
    """The lab's own key, with the methods of a private key that `rewrite_trail` uses."""

    def public_key(self):
        return Ed25519PublicKey.from_public_bytes(bytes.fromhex(keys.public_key()))

    def sign(self, message):
        return bytes.fromhex(keys.sign(message))


def rewrite_trail(key=None):
    """Change a name in the trail and recompute every hash, as someone with the database but not the lab's key could."""
    previous = "0" * 64
    for event in AuditEvent.objects.all():
        event.previous_hash, event.actor_name = previous, event.actor_name.replace("Manager", "Technician")
        event.hash = previous = canonical.digest(event.content())
        if key:
            event.public_key = key.public_key().public_bytes_raw().hex()
            event.signature = key.sign(checkpoint_message(event.sequence, event.hash)).hex()
        event.save()
