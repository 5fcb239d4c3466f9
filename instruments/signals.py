"""The signals by which this app notifies the apps above it, which it may not import."""

from django.dispatch import Signal

#: Sent with `entry`, a service event or an observation, in the transaction that records it.
logbook_entry_recorded = Signal()
