"""The drift analysis of one combination. It depends on the records alone, and not on today's date."""

from instruments.models import SettingsCombination
from labqa.accounts.models import Lab

from . import forecasting, run_rules
from .results import Advice, Analysis, Forecast, NoAdvice, Status, Summary
from .series import Past


def analyse(combination: SettingsCombination, lab: Lab) -> Analysis:
    past, schedule = Past(combination), combination.schedule
    judged = forecasting.forecasts(past, schedule, lab)
    advice = forecasting.advice(past, judged, schedule, lab)
    baseline = run_rules.baseline_in_force(combination)
    return Analysis(
        interval_days=schedule.interval_days,
        forecasts=[each.forecast for each in judged],
        advice=advice if isinstance(advice, Advice) else None,
        why_no_advice=advice if isinstance(advice, NoAdvice) else None,
        has_baseline=baseline is not None,
        signals=run_rules.signals(past, baseline, lab) if baseline and past.series else [],
        trend=forecasting.trend(judged),
    )


def leading(analysis: Analysis) -> Forecast | None:
    """Return the most pressing forecast. Series that have no limit, or are discontinued, come last."""
    return min(
        analysis.forecasts,
        key=lambda each: each.status in (Status.NO_LIMIT, Status.DISCONTINUED),
        default=None,
    )


def summarise(analysis: Analysis, kind: str) -> Summary:
    newest = next(iter(analysis.open_signals), None)
    first = leading(analysis)
    return Summary(
        kind=kind,
        interval_days=analysis.interval_days,
        recommended_days=analysis.advice.days if analysis.advice else None,
        leading=forecasting.prospect_of(first) if first else None,
        open_signals=len(analysis.open_signals),
        newest_signal=newest.model_copy(update={"points": newest.points[:1]}) if newest else None,
        trend=analysis.trend,
    )
