import pytest

from calibrations.studies.labs import Labs

NAMES = {
    "L01": "22",
    "L02": "024",
    "L03": "Lab7",
    "L04": "North-West Metals",
    "L05": "A",
    "L06": "L1",
    "L07": "A-1",
}


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("Labs 22, 99 and 24 were late.", "Labs L01, 99 and L02 were late."),
        ("Participant no. 24 and 22", "Participant no. L02 and L01"),
        ("Lab7, lab 7, laboratories 22/7", "Lab L03, lab L03, laboratories L01/L03"),
        ("north west metals (NorthWest Metals)", "L04 (L04)"),
        ("Labs A and L1; A-1", "Labs L05 and L06; L07"),
        (
            "Lab 22 and a bubble gave a 1 % error on 24 samples.",
            "Lab L01 and a bubble gave a 1 % error on 24 samples.",
        ),
        ("Lab L01 and lab 99 are fine.", "Lab L01 and lab 99 are fine."),
    ],
)
def test_a_name_is_masked_however_it_is_listed_or_spelt(text, masked):
    assert Labs(NAMES, by_code=True).masked(text) == masked
