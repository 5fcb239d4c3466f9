import pytest
from django.test import Client

SITE = "https://qa.example.org"


@pytest.fixture(autouse=True)
def _address(settings):
    settings.PUBLIC_URL = SITE


@pytest.fixture
def manager(lab):
    client = Client()
    client.force_login(lab.manager)
    return client
