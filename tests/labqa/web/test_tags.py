import pytest

from labqa.web.tags import symbols


def test_our_symbols_get_their_subscripts():
    assert symbols("σ_R, |ΔE_corr| and E_n.") == "σ<sub>R</sub>, |ΔE<sub>corr</sub>| and E<sub>n</sub>."


@pytest.mark.parametrize("text", ["E_AB", "scan_E_n.txt", "E_n.vms", "SN-E_n"])
def test_users_underscores_stay(text):
    assert symbols(text) == text


@pytest.mark.parametrize("whole", ["Au 4f₇/₂", "0.037 eV", "−1.5 %", "2 × 10⁻³", "2025-01-10"])
def test_a_line_a_quantity_or_a_date_is_not_broken(whole):
    assert symbols(f"By {whole}, then") == f'By <span class="nowrap">{whole}</span>, then'
