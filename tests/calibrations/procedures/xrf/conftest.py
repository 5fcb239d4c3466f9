import pytest

from labqa import clock
from tests.calibrations.procedures.xrf.gauge import Gauge
from tests.lab import at


@pytest.fixture
def gauge(lab):
    with clock.set_to(at("2025-01-01")):
        return Gauge(lab)
