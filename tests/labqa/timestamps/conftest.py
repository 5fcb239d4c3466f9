import pytest

from tests.labqa.timestamps.local_authority import local_authority


@pytest.fixture
def authority():
    with local_authority() as running:
        yield running
