import pytest

from tests.calibrations.api.client import Api


@pytest.fixture
def technician(lab):
    return Api(lab.technician)


@pytest.fixture
def manager(lab):
    return Api(lab.manager)


@pytest.fixture
def auditor(lab):
    return Api(lab.auditor)
