"""The sentences that describe forecasts, recommended intervals and signals."""

from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibrations.framework.charts import ChartDefinition
from calibrations.framework.procedure import Procedure
from calibrations.metrology.forecast import HORIZON_DAYS
from calibrations.metrology.interval import Reason
from calibrations.metrology.rounding import fixed, places_for
from calibrations.metrology.signals import Rule
from instruments.schedules.timing import Timing, Unit
from labqa import clock

from .results import Advice, Forecast, NoAdvice, Prospect, Signal, Status


def chart_of(named: Prospect | Signal, procedure: Procedure) -> ChartDefinition:
    return next(each for each in procedure.charts if each.key == named.chart)


def series_name(chart: ChartDefinition, series: str) -> str:
    """Name a series for use away from its chart. A member of a family, such as “50 g”, gets its quantity."""
    label = chart.label_of(series)
    if chart.per_quantity:
        return chart.with_stage(label)
    if ":" in series and not series.endswith(":"):
        return f"{chart.quantity} ({label})"
    return str(chart.title) if len(chart.series) == 1 else label


def _name(named: Prospect | Signal, procedure: Procedure) -> str:
    return series_name(chart_of(named, procedure), named.series)


def format_days(count: int) -> str:
    return ngettext("{count} day", "{count} days", count).format(count=count)


def format_interval(timing: Timing) -> str:
    """Name an interval in the unit in which the lab set it."""
    match timing.unit:
        case Unit.WEEKS:
            text = ngettext("{count} week", "{count} weeks", timing.count)
        case Unit.MONTHS:
            text = ngettext("{count} month", "{count} months", timing.count)
        case Unit.YEARS:
            text = ngettext("{count} year", "{count} years", timing.count)
        case _:
            return format_days(timing.mean_days)
    return text.format(count=timing.count)


def _limit_of(chart: ChartDefinition) -> str:
    return _("its limit") if chart.has_plain_limits else _("the warning limit")


def _has_passed(day: date | None) -> bool:
    return day is not None and day < timezone.localdate(clock.now())


def describe_forecast(forecast: Prospect, procedure: Procedure) -> str:
    return describe_forecast_on(forecast, chart_of(forecast, procedure))


def describe_wander(forecast: Prospect, procedure: Procedure) -> str:
    """Stand in for a distant forecast, whose date would seem to contradict the advice to check sooner."""
    chart = chart_of(forecast, procedure)
    text = _("{name} has no steady trend, but varies enough to reach {limit} within the present interval.")
    return text.format(name=series_name(chart, forecast.series), limit=_limit_of(chart))


def describe_forecast_on(forecast: Prospect, chart: ChartDefinition) -> str:
    bound_has_passed = _has_passed(forecast.early)
    match forecast.status:
        case Status.AT_LIMIT:
            text = _("{name} has reached {limit}.")
        case Status.HEADING if _has_passed(forecast.expected):
            text = _("{name} was forecast to reach {limit} on {expected}.")
        case Status.HEADING if bound_has_passed:
            text = _("{name} is forecast to reach {limit} on {expected}, but could do so any day now.")
        case Status.HEADING if forecast.early == forecast.expected:
            text = _("{name} is forecast to reach {limit} on {expected}.")
        case Status.HEADING:
            text = _("{name} is forecast to reach {limit} on {expected}, and perhaps as early as {early}.")
        case Status.STEADY if bound_has_passed:
            text = _("{name} has no trend towards {limit}, but varies enough to reach it any day now.")
        case Status.STEADY if forecast.early:
            text = _(
                "{name} has no trend towards {limit}, but varies enough to reach it as early as {early}."
            )
        case Status.STEADY:
            text = _("{name} is not forecast to reach {limit} within {years} years.")
        case Status.NO_LIMIT:
            text = _("{name} has no limit, so its drift is projected without a date.")
        case Status.AFTER_SERVICE:
            text = _(
                "{name} has not been measured since the service or adjustment. The forecast resumes with the next run."
            )
        case Status.TOO_FEW:
            text = ngettext(
                "{name} cannot be forecast yet. That takes {lacking} more result.",
                "{name} cannot be forecast yet. That takes {lacking} more results, on different days.",
                forecast.lacking,
            )
        case Status.DISCONTINUED:
            text = _("{name} has not been measured lately, so it has no forecast.")
    return text.format(
        name=series_name(chart, forecast.series),
        limit=_limit_of(chart),
        expected=forecast.expected,
        early=forecast.early,
        lacking=forecast.lacking,
        years=HORIZON_DAYS // 365,
    )


def format_rate(forecast: Forecast, chart: ChartDefinition) -> str:
    """Format the drift in 30 days, with its 95 % half-width."""
    if not forecast.drift:
        return ""
    rate, expanded = 30 * forecast.drift.rate_per_day, 30 * forecast.drift.rate_expanded_per_day
    unit = chart.unit_of(forecast.series)
    if not forecast.uncertainty and max(expanded, abs(rate)) <= abs(forecast.drift.level) / 1e9:
        return f"0 {unit}".strip()  # every point has the same value
    # Points on a perfect line leave a half-width of binary noise, whose digits mean nothing.
    places = places_for(
        max(expanded, abs(rate) / 100, forecast.uncertainty / 1000, abs(forecast.drift.level) / 1e9)
    )
    return f"{fixed(rate, places, signed=True)} ± {fixed(expanded, places)} {unit}".strip()


def _chance(probability: float) -> str:
    return _("under 1 %") if probability < 0.01 else _("about {n} %").format(n=fixed(100 * probability, 0))


def _reason_for(advice: Advice, current_days: int) -> str:
    """Give the clause that follows “because”."""
    expected, days = advice.leading.expected, advice.days
    if advice.reason is Reason.CAP and current_days > advice.cap_days:
        return _("the method allows {cap} at most")
    is_expected_sooner = expected and (expected - advice.calibrated).days < current_days
    if advice.reason is Reason.LIMIT_EXPECTED or (days < current_days and is_expected_sooner):
        return _("{name} is forecast to reach {limit} on {expected}")
    if days < current_days and _has_passed(advice.leading.early):
        return _(
            "{name} could have reached {limit} since {early}, and the chance of being out of tolerance "
            "at the next check falls from {present_chance} to {chance}"
        )
    if days < current_days:
        return _(
            "{name} could reach {limit} as early as {early}, and the chance of being out of tolerance "
            "at the next check falls from {present_chance} to {chance}"
        )
    if advice.reason is Reason.NO_LIMIT_IN_SIGHT:
        return _("no limit is in sight before the next check")
    if advice.reason is Reason.CAP and advice.is_partial:
        return _("it is not lengthened until every charted quantity has a forecast")
    if advice.reason is Reason.CAP and days == current_days:
        return _("a longer one is not allowed by the method, or has not been tried yet")
    if days > current_days:
        return _("the chance of being out of tolerance at the next check would still be {chance}")
    return _("the chance of being out of tolerance at the next check is {chance}")


def advise(advice: Advice, current: Timing, procedure: Procedure) -> str:
    """Say in one sentence what to do with the interval, and why. It names the forecast wherever that calls for more."""
    expected, days = advice.leading.expected, advice.days
    if _has_passed(expected):
        text = _("{advice}, and check it now, because {name} was forecast to reach {limit} on {expected}.")
    elif expected and (expected - advice.calibrated).days < days:
        text = _(
            "{advice}, and correct it or check it by {expected}, when {name} is forecast to reach {limit}."
        )
    else:
        text = _("{advice}, because {reason}.")
    if days == current.mean_days:
        action = _("Keep the interval of {old}")
    elif days < current.mean_days:
        action = _("Shorten the interval from {old} to {new}")
    else:
        action = _("Lengthen the interval from {old} to {new}")
    chart = chart_of(advice.leading, procedure)
    values = {
        "name": series_name(chart, advice.leading.series),
        "limit": _limit_of(chart),
        "expected": expected,
        "early": advice.leading.early,
        "cap": format_days(advice.cap_days),
        "chance": _chance(advice.chance_out),
        "present_chance": _chance(advice.present_chance_out),
    }
    return text.format(
        advice=action.format(old=format_interval(current), new=format_interval(advice.timing)),
        reason=_reason_for(advice, current.mean_days).format(**values),
        **values,
    )


def explain_no_advice(why: NoAdvice | None, limit_expected: date | None = None) -> str:
    """`limit_expected` is the day on which the forecast expects the limit, if that is before the next check."""
    if why is NoAdvice.SET_BY_THE_LAB:
        return _("LabQA recommends no interval for a routine task, or for one that keeps to certain days.")
    if why is NoAdvice.NEAR_LIMIT:
        return _("Correct or adjust the instrument. No interval is recommended while it is at its limit.")
    if why is NoAdvice.TOO_ROUGH and _has_passed(limit_expected):
        return _("Check it now. The results are too few and too scattered to recommend an interval.")
    if why is NoAdvice.TOO_ROUGH and limit_expected:
        text = _("Check it by {day}. The results are too few and too scattered to recommend an interval.")
        return text.format(day=limit_expected)
    if why is NoAdvice.TOO_ROUGH:
        return _(
            "The results are too few and too scattered to recommend an interval. "
            "An earlier check would improve the forecast."
        )
    return _("LabQA recommends an interval once it can forecast when the drift will reach a limit.")


def describe_signal(signal: Signal, procedure: Procedure) -> str:
    text = {
        Rule.BEYOND_3_SIGMA: _(
            "{name}: look for a sudden change or a faulty measurement. On {day} a result lay "
            "more than 3 standard deviations {side} the baseline's mean."
        ),
        Rule.TWO_OF_THREE: _(
            "{name}: look for the cause of a shift. By {day}, two of three results in a row lay "
            "more than 2 standard deviations {side} the baseline's mean."
        ),
        Rule.FOUR_OF_FIVE: _(
            "{name}: look for the cause of a small shift. By {day}, four of five results in a row "
            "lay more than 1 standard deviation {side} the baseline's mean."
        ),
        Rule.EIGHT_IN_A_ROW: _(
            "{name}: look for the cause of a lasting offset. By {day}, eight "
            "results in a row lay {side} the baseline's mean."
        ),
        Rule.EWMA: _(
            "{name}: look for the cause of a slow drift. On {day} the weighted average of recent "
            "results (EWMA) passed its limit {side} the baseline's mean."
        ),
    }[signal.rule]
    side = _("above") if signal.above else _("below")
    sentence = text.format(name=_name(signal, procedure), day=signal.first_day, side=side)
    if signal.last_day == signal.first_day:
        return sentence
    return f"{sentence} {_('This went on until {day}.').format(day=signal.last_day)}"
