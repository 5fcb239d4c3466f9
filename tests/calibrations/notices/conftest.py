import pytest

from labqa import mail_server
from tests.calibrations.notices.post import SENDER, PostOffice


@pytest.fixture
def post(settings):
    office = PostOffice()
    settings.MAIL_SERVER = mail_server.parse(f"smtp://127.0.0.1:{office.port}", SENDER)
    settings.PUBLIC_URL = "https://qa.lab.example"
    office.up()
    yield office
    office.close()
