import pytest

from instruments import workflows as register
from labqa import clock
from tests.lab import at
from tests.pdf import pages_of


def test_certificate_has_what_iso_17025_asks_for(lab):
    lab.set_policy(address="1 Example Road")
    gold = lab.add_standard()
    lab.initial()
    entry = {
        f"standards.{gold.pk}": "on",
        "customer": "Example Works",
        "conditions.temperature_c": "21.50",
        "conditions.warm_up_h": "0.5",
    }
    with clock.set_to(at("2025-02-03")):
        pages = pages_of(lab.check("2025-02-01 09:15", 0.12, as_left="applied", entry=entry).certificate)
    for number, page in enumerate(pages, start=1):
        assert f"Calibration certificate C-2025-0001 Page {number} of {len(pages)}" in page
    text = " ".join(pages)
    expected = [
        *(
            "Test Laboratory",
            "1 Example Road",
            "Example Works",
            "XPS-01",
            "Monochromated Al Kα",
            "ASTM E2108",
        ),
        *("2025-02-01 09:15 UTC", "Issued 2025-02-03", "21.50 °C", "AU-01/1", "The warm-up was 0.5 h"),
        *(
            "as found +0.120 +0.120",
            "0.037 eV",
            "95 % coverage",
            "As found: Warning",
            "As left: In tolerance",
        ),
        *("Decision rule", "Tolerance", "only to this item", "The Technician", "The Manager, QA manager"),
    ]
    assert [each for each in expected if each not in text] == []
    assert "End of document" in pages[-1]
    assert "due" not in text


def test_due_date_is_printed_only_if_the_lab_asks_and_the_run_earns_one(lab):
    lab.set_policy(print_due_date=True)
    lab.initial()
    assert "Next check due 2025-03-03" in pages_of(lab.check("2025-02-01").certificate)[0]
    assert "Next check due" not in pages_of(lab.check("2025-02-02", 0.3).certificate)[0]


@pytest.mark.parametrize(
    "printed",
    [
        {text: text for text in ('#read("x")', "<script>*a* $b$ =1+1 \\n", "光电子能谱仪")},
        {"a\U00012000b\ue000c\x07": "a[U+12000]b[U+E000]c[U+0007]"},
    ],
    ids=["markup and Chinese", "no glyph"],
)
def test_users_text_stays_text_and_never_blocks_a_certificate(lab, printed):
    name = " ".join(printed)
    run = lab.initial(combination=lab.add_combination("X", name), entry={"notes": name})
    assert " ".join(pages_of(run.certificate)).count(" ".join(printed.values())) == 2


@pytest.mark.quick
def test_certificate_says_what_was_true_at_approval(lab):
    run = lab.initial()
    lab.instrument.location = "Elsewhere"
    register.save_instrument(lab.manager, lab.instrument)
    assert "Elsewhere" not in " ".join(pages_of(run.certificate))
