"""The labels of a comparison's stages and of its checklist's answers."""

from django.utils.translation import gettext_lazy as _

from labqa.labels import Label

from .computations.inputs import Checked

STAGE_NAMES: dict[str, Label] = {"as_found": _("As found"), "as_left": _("As left")}
CHECKED = {
    Checked.PASS.value: _("Pass"),
    Checked.FAIL.value: _("Fail"),
    Checked.MENDED.value: _("Failed, then put right"),
    Checked.NOT_APPLICABLE.value: _("Does not apply"),
}
