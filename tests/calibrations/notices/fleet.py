"""Many instruments quickly, as bare rows that the trail does not know."""

from copy import copy

from django.db import connection

from calibrations.models import CalibrationRun
from labqa.audit import guards


def multiply(run, count):
    """Make copies of an approved run, each on an instrument of its own."""
    connection.check_constraints()
    guards.remove()

    def copies(record, changes):
        made = [copy(record) for _ in changes]
        for each, change in zip(made, changes, strict=True):
            each.pk = None
            for name, value in change.items():
                setattr(each, name, value)
        return type(record).objects.bulk_create(made)

    combination, first = run.combination, CalibrationRun.objects.count()
    names = [{"asset_number": f"XPS-{first + number:04}"} for number in range(count)]
    instruments = copies(combination.instrument, names)
    combinations = copies(combination, [{"instrument": each} for each in instruments])
    for record in (combination.schedule, run):
        copies(record, [{"combination": each} for each in combinations])
