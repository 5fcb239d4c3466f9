"""The routes of notices; see tests/walks.py."""

from calibrations.notices.models import Notice
from tests.calibrations.notices.post import tick
from tests.walks import ALL, NAME

PAGES = {"notices": (ALL,), "notice": (ALL, "notice"), "notice-preferences": (ALL,)}


def records(lab):
    lab.add_standard(name=NAME, valid_until="2025-02-01")
    tick("2025-03-01")
    return {"notice": Notice.objects.get().pk}
