"""The names of the entry's fields, and of what they hold."""

from django.utils.translation import gettext_lazy as _

from ..computations.given import Checked, Stage

STAGE_NAMES: dict[Stage, object] = {"as_found": _("As found"), "as_left": _("As left")}
CHECKED = {
    Checked.PASS.value: _("Pass"),
    Checked.FAIL.value: _("Fail"),
    Checked.MENDED.value: _("Failed, then put right"),
    Checked.NOT_APPLICABLE.value: _("Does not apply"),
}
READINGS, REFERENCES = "readings", "references"


def cell(point: int, stage: Stage, of: str, index: int) -> str:
    return f"points.{point}.{stage}.{of}.{index}"


def pieces_field(point: int) -> str:
    return f"points.{point}.pieces"
