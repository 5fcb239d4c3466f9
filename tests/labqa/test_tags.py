import pytest

from labqa.web.tags import symbols


def test_our_symbols_get_their_subscripts():
    assert symbols("σ_R, |ΔE_corr| and E_n.") == "σ<sub>R</sub>, |ΔE<sub>corr</sub>| and E<sub>n</sub>."


@pytest.mark.parametrize("text", ["E_AB", "scan_E_n.txt", "E_n.vms", "SN-E_n"])
def test_users_underscores_stay(text):
    assert symbols(text) == text
