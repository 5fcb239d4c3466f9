import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from calibrations.workflows import review
from labqa.accounts import logo
from labqa.accounts.models import Lab
from labqa.audit import files
from labqa.exceptions import InputError
from labqa.jobs import queue
from tests.calibrations.certificates.logos import colours, picture


def test_a_certificate_keeps_the_logo_of_its_day_and_none_can_block_it(lab, client):
    def save(content=None, **more):
        upload = {"new_logo": SimpleUploadedFile("logo.png", content)} if content else {}
        return client.post("/lab/", {"name": "Test Laboratory", "time_zone": "UTC", **upload, **more})

    client.force_login(lab.admin)
    save(picture("red"))
    old = lab.initial()
    assert "no PNG or JPEG" in save(b"<svg/>", name="Renamed").text
    assert Lab.current().name == "Test Laboratory"
    save(picture("blue"))
    save()
    assert colours(lab.check("2025-02-01")) == [(0, 0, 255)]
    with queue.run_inline():
        review.void(lab.signer, old, "It is set anew, with a stamp.")
    assert colours(old) == [(255, 0, 0)]

    save(remove_logo="on")
    assert Lab.current().logo == ""
    lab.set_policy(logo=files.store(b"not an image at all"))
    assert colours(lab.initial("2025-03-01")) == []


@pytest.mark.parametrize(
    ("content", "size", "colour"),
    [
        (lambda: picture((0, 0, 0, 0), mode="RGBA"), (300, 100), (255, 255, 255)),
        (lambda: picture((0, 0, 0, 255), mode="CMYK", kind="JPEG"), (300, 100), (0, 0, 0)),
        (lambda: picture(0x8000, mode="I;16"), (300, 100), (128, 128, 128)),
        (lambda: picture(size=(1600, 400)), (800, 200), (255, 0, 0)),
        (lambda: picture(size=(5000, 1)), (800, 1), (255, 0, 0)),
    ],
)
def test_any_kind_of_image_becomes_a_small_plain_one(content, size, colour):
    kept = Image.open(io.BytesIO(logo.normalise_logo(content())))
    assert (kept.format, kept.size, kept.getpixel((0, 0))) == ("PNG", size, colour)


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (lambda: bytes(5_000_001), "limit of 5 MB"),
        (lambda: picture(0, (5001, 5000), "1"), "25 million pixels"),
        (lambda: picture()[:-80], "damaged or cut short"),
        (lambda: picture(kind="TIFF"), "no PNG or JPEG"),
    ],
)
def test_a_bad_image_is_refused_with_the_cause(content, why):
    with pytest.raises(InputError, match=why):
        logo.normalise_logo(content())
