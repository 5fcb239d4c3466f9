import pytest

from labqa.web import addresses

PROXY = ("HTTP_X_FORWARDED_PROTO", "https")


@pytest.mark.parametrize(
    ("url", "hosts", "proxy", "listening", "expected"),
    [
        ("https://qa.example.org", ["inner"], None, ("0.0.0.0", 8000), "https://qa.example.org/a/"),
        ("", ["*", ".example.org"], PROXY, ("0.0.0.0", 8000), "https://example.org/a/"),
        ("", ["bench-pc"], None, ("0.0.0.0", 8123), "http://bench-pc:8123/a/"),
        ("", ["bench-pc"], None, ("0.0.0.0", 80), "http://bench-pc/a/"),
        ("", [], None, ("0.0.0.0", 8123), "http://127.0.0.1:8123/a/"),
        ("", [], None, ("::", 8123), "http://[::1]:8123/a/"),
    ],
)
def test_the_address_is_the_best_one_known(settings, monkeypatch, url, hosts, proxy, listening, expected):
    settings.PUBLIC_URL, settings.NAMED_HOSTS, settings.SECURE_PROXY_SSL_HEADER = url, hosts, proxy
    monkeypatch.setattr(addresses, "_own", {})
    addresses.listening_on(*listening)
    assert addresses.absolute("/a/") == expected
    assert addresses.is_local() == (not hosts)
