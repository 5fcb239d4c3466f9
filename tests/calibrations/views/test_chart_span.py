from datetime import date

from calibrations.certificates import content
from calibrations.control_chart.around_run import charts_around
from labqa import clock
from labqa.accounts.models import Lab
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.lab import at


def test_chart_of_a_yearly_calibration_opens_on_more_than_a_year(lab, client):
    gauge = Gauge(lab)
    with clock.set_to(at("2027-02-01")):
        for day in ("2025-01-10", "2026-01-10", "2027-01-10"):
            gauge.calibrate(day)
        client.force_login(lab.auditor)
        for query, points in [("", 3), ("?span=nonsense", 3), ("?span=year", 1)]:
            cards = client.get(gauge.combination.get_absolute_url() + query).context["cards"]
            assert len(cards[0].control.points) == points
        assert client.get(lab.combination.get_absolute_url()).context["span"] == "year"


def test_the_charts_of_a_first_yearly_calibration_begin_a_month_before_it(lab, client):
    gauge = Gauge(lab)
    with clock.set_to(at("2025-01-31 15:00")):
        run = gauge.calibrate("2025-01-31")
        client.force_login(lab.auditor)
        cards = client.get(gauge.combination.get_absolute_url(), {"span": "year"}).context["cards"]
        of_run, of_certificate = charts_around(run, Lab.current()), content._charts(run, Lab.current())
    for figures in (of_run, of_certificate):
        ends = [figure.chart.x_range for figure in figures]
        assert {(right - left).days for left, right in ends} == {31}  # with half a day's margin on each side
    assert {card.control.start.date() for card in cards} == {date(2025, 1, 1)}
