import pytest

from calibrations.certificates import documents


@pytest.fixture(autouse=True)
def _certificates_are_not_typeset(monkeypatch):
    """An export only copies them. Those of the story are real, as it is told before this takes effect."""
    monkeypatch.setattr(documents, "sealed", lambda content, *_: f"%PDF {content['number']}".encode())
