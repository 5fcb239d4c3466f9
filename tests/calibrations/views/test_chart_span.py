from labqa import clock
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
