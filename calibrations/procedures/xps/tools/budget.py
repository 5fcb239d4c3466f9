"""The lab's own table 2, and the interval that follows from it (7.5, 8.13)."""

import math
from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from calibrations.evaluation.submitted import stored_result
from calibrations.framework.procedure import Answer, Tool
from calibrations.metrology.rounding import fixed, places_for, plain, two_digits
from calibrations.metrology.xps.budget import DAYS_PER_MONTH
from calibrations.procedures.xps.computations.budget import BUDGET, BudgetInput, BudgetResult
from calibrations.reports.blocks import Section, Table, Text
from calibrations.state.reliance import FitnessHistory
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab
from labqa.web.forms import Form, NumberField

from .records import initial_calibration, observed_drift


class BudgetForm(Form):
    tolerance_ev = NumberField(label=_("Try another tolerance"), unit="eV", near=0.2, most=10, required=False)
    drift_ev_per_month = NumberField(
        label=_("Try another drift rate"), unit="eV/month", near=0.02, least=0, most=10, required=False
    )


def _days(result: BudgetResult) -> int | None:
    months = result.recommended_interval_months
    return None if months is None else math.floor(months * DAYS_PER_MONTH + 1e-9)


def _table(inputs: BudgetInput, options: list[BudgetResult]) -> Table:
    def row(label: str, basis: str, text: Callable[[BudgetResult], str]) -> list[str]:
        return [label, basis, *(text(each) for each in options)]

    def months(value: float | None) -> str:
        return "–" if value is None else fixed(value, 1)

    rate = inputs.drift_ev_per_month
    heads = [
        f"m = {each.repeats}"
        + (f" ({gettext('required')})" if each.repeats == each.repeats_required == 2 else "")
        for each in options
    ]
    return Table(
        [gettext("Item"), pgettext("source", "From"), *heads],
        [
            row(gettext("Tolerance δ / eV"), gettext("Your choice"), lambda each: plain(inputs.tolerance_ev)),
            row(
                gettext("Repeatability σ_R / eV"),
                gettext("Eq. 1"),
                lambda each: two_digits(inputs.repeatability_ev),
            ),
            row(
                gettext("Uncertainty of the measurements / eV"),
                gettext("3.7 σ_R or 2.6 σ_R"),
                lambda each: two_digits(each.u95_calibration_ev),
            ),
            row(
                gettext("Linearity error |ε| / eV"),
                gettext("Eq. 3"),
                lambda each: fixed(abs(inputs.linearity_error_ev), 3),
            ),
            row(
                gettext("Uncertainty after calibration U₉₅ / eV"),
                gettext("Eq. 11"),
                lambda each: two_digits(each.u95_ev),
            ),
            row(
                gettext("Allowed drift / eV"),
                "δ − U₉₅",
                lambda each: fixed(each.allowed_drift_ev, places_for(each.u95_ev)),
            ),
            row(
                gettext("Drift rate / (eV/month)"),
                "8.13",
                lambda each: "–" if rate is None else two_digits(rate),
            ),
            row(
                gettext("Maximum interval / months"),
                gettext("Allowed drift ÷ rate"),
                lambda each: months(each.max_interval_months),
            ),
            row(
                gettext("Recommended interval / months"),
                gettext("Least of 70 % of the maximum, (0.7δ − U₉₅) ÷ rate, and 4"),
                lambda each: months(each.recommended_interval_months),
            ),
            row(
                gettext("Recommended interval / days"),
                gettext("Rounded down"),
                lambda each: "–" if _days(each) is None else str(_days(each)),
            ),
        ],
        numbers_from=2,
    )


def answer(combination: SettingsCombination, tried: dict[str, Any]) -> Answer:
    initial, schedule = initial_calibration(combination, clock.now()), combination.schedule
    baseline = stored_result(initial)
    rate, checks = observed_drift(combination, initial.moment[0], clock.now())
    if tried["drift_ev_per_month"] is not None:
        rate, origin = (
            float(tried["drift_ev_per_month"]),
            gettext("The drift rate is the one that you entered."),
        )
    elif rate is None:
        origin = gettext(
            "The drift rate needs two routine checks, each a day or more after a correction. Until then, enter one to try."
        )
    else:
        origin = gettext("The drift rate is that of the faster line over the {checks} checks since.").format(
            checks=checks
        )
    tolerance = schedule.tolerance if tried["tolerance_ev"] is None else str(tried["tolerance_ev"])
    data = {
        "tolerance_ev": float(tolerance),
        "repeatability_ev": baseline.repeatability_ev,
        "linearity_error_ev": baseline.linearity_error_ev,
        "drift_ev_per_month": rate,
    }
    inputs = BUDGET.parse(data)
    result, findings = BUDGET.function(inputs)
    days = _days(result)
    texts = [
        gettext("The repeatability and the linearity error are those of {run}.").format(run=initial),
        origin,
    ]
    if days:
        text = gettext(
            "With the rounds per check m = {m}, check at least every {days} "
            "days. The task's interval is now {now} days."
        )
        texts.append(text.format(m=result.repeats, days=days, now=schedule.interval_days))
    table = _table(inputs, [BUDGET(data | {"repeats": repeats})[0] for repeats in (1, 2)])
    suggestion = {"tolerance": tolerance, "interval_days": str(days)} if days else {}
    findings = FitnessHistory(combination, Lab.current()).warnings([], [initial]) + findings
    return Answer(inputs, result, findings, [Section("", [Text(" ".join(texts)), table])], suggestion)


TOOL = Tool(
    "budget",
    _("Error budget"),
    _("Your own version of table 2 in ASTM E2108. Nothing changes until a QA manager changes the schedule."),
    BudgetForm,
    answer,
)
