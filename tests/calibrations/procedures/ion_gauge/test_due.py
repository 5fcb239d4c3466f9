"""Being due by hours, by an observation or by a health check, in every place that shows a state."""

import io
import zipfile
from datetime import date

import pytest
from django.utils.html import strip_tags

from calibrations.export import archive
from calibrations.state import state_of, states
from calibrations.state.coverage import gaps_of
from instruments import workflows as register
from instruments.models import SettingsCombination
from labqa import clock
from labqa.accounts.models import Lab
from labqa.exceptions import InputError
from tests.calibrations.api.client import Api
from tests.calibrations.procedures.ion_gauge.gauges import Gauge
from tests.lab import at


def state(gauge, when):
    found = state_of(gauge.combination, at(when))
    return [each.value for each in found.conditions], found.due


def gaps(gauge):
    found = gaps_of(gauge.combination, Lab.current(), at("2025-12-31"))
    return [(gap.condition.value, gap.start, gap.end) for gap in found[1:]]


def test_hours_make_a_gauge_due_everywhere_and_on_past_days(lab, client):
    gauge = Gauge(lab)
    gauge.meter("2025-01-10", 5000)
    gauge.calibrate("2025-01-10")
    for when, hours in (("2025-03-01", 5899), ("2025-03-02", 5900), ("2025-04-01", 6000)):
        gauge.meter(when, hours)
    assert state(gauge, "2025-03-01") == (["calibrated"], date(2026, 1, 10))
    assert state(gauge, "2025-03-31") == (["due"], date(2026, 1, 10))
    assert state(gauge, "2025-04-01") == (["overdue"], date(2025, 4, 1))
    with clock.set_to(at("2025-03-05")):
        client.force_login(lab.auditor)
        assert "it had run 900 h since the calibration" in strip_tags(client.get("/").text)
        page = client.get(gauge.instrument.get_absolute_url()).text
        assert "is due soon by its operating hours, and on 2026-01-10 at the latest" in page
    gauge.calibrate("2025-04-10")
    assert state(gauge, "2025-04-10") == (["calibrated"], date(2026, 4, 10))
    assert gaps(gauge) == [("overdue", at("2025-04-01"), at("2025-04-10"))]

    assert "IG-01" in client.get("/instruments/?day=2025-04-02&condition=overdue").text
    told = Api(lab.auditor).get(f"combinations/{gauge.combination.pk}/?day=2025-04-02")["state"]
    assert (told["condition"], told["due"], told["hours_used"]) == ("overdue", "2025-04-01", 1000)
    archive.write(target := io.BytesIO(), [gauge.instrument.pk], date(2025, 4, 2), date(2025, 4, 2))
    held = zipfile.ZipFile(target)
    [register_csv] = [name for name in held.namelist() if name.endswith("register.csv")]
    page = f"instruments/{gauge.instrument.pk}-IG-01/index.html"
    assert '"Overdue"' in held.read(register_csv).decode()
    assert "5900" in held.read(page).decode()


def test_only_a_calibration_ends_a_sign_of_contamination(lab):
    gauge = Gauge(lab)
    gauge.calibrate("2025-01-10")
    passed = gauge.check_emission("2025-01-20", "10.5")
    assert (passed.verdict, state(gauge, "2025-01-21")) == (
        "in-tolerance",
        (["calibrated"], date(2026, 1, 10)),
    )
    register.withdraw(lab.manager, gauge.observe("2025-01-25"), "Another gauge.")
    gauge.observe("2025-02-01")
    gauge.degas("2025-02-02")
    gauge.check_emission("2025-02-03", "10")
    assert state(gauge, "2025-01-31")[0] == ["calibrated"]
    assert state(gauge, "2025-02-04") == (["needs-recalibration"], date(2025, 2, 1))
    assert "The envelope is brown." in state_of(gauge.combination, at("2025-02-04")).explanation
    gauge.calibrate("2025-02-05")
    failed = gauge.check_emission("2025-03-01", "12", approve=False)
    assert state(gauge, "2025-03-01") == (["needs-recalibration"], date(2025, 3, 1))
    lab.approve(failed)
    assert gaps(gauge) == [
        ("needs-recalibration", at("2025-02-01"), at("2025-02-05")),
        ("needs-recalibration", at("2025-03-01"), None),
    ]


def test_a_meter_cannot_run_backwards_or_faster_than_the_clock(lab):
    gauge = Gauge(lab)
    gauge.meter("2025-01-10", 100)
    gauge.meter("2025-01-20", 200)
    for when, hours in (("2025-01-21", 199), ("2025-01-21", 2000), ("2025-01-15", 201)):
        with pytest.raises(InputError, match="On 2025-01-20 the meter showed 200 h"):
            gauge.meter(when, hours)
    assert gauge.meter("2025-01-21", 3, restarted=True).pk


def test_the_queries_do_not_grow_with_the_gauges(lab, django_assert_num_queries):
    for number, calibrated in enumerate(("2025-01-10", "2025-01-20")):
        gauge = Gauge(lab, asset_number=f"IG-{number}")
        gauge.degas("2025-01-02")
        for when, hours in (("2025-01-02", 50), ("2025-01-03", 60), ("2025-02-01", 400)):
            gauge.meter(when, hours)
        gauge.calibrate(calibrated)
        gauge.observe("2025-02-02")
    lab.service("move", "2025-01-05")
    profile = Lab.current()
    with django_assert_num_queries(9):  # one for the ids, and the eight of `states_by_id`
        found = states(SettingsCombination.objects.all(), profile)
        # The meter gained 340 h, of which only 12 days can have come after the later calibration.
        assert [(each.hours_used, bool(each.explanation)) for each in found] == [
            (None, True),
            (340, True),
            (288, True),
        ]
