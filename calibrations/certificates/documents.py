"""Rendering a document as it leaves the lab: with its logo, QR code, attached DCC and seal."""

from base64 import b64encode
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from calibrations.reports import pdf
from labqa.accounts.models import Lab
from labqa.audit import files
from labqa.timestamps import authority
from labqa.timestamps.errors import StampError

from . import seal_keys


def letterhead(lab: Lab) -> dict[str, str]:
    """Return the lab's details for a document's content, which thereby keeps the logo and language of its day."""
    return {
        "laboratory": lab.name,
        "address": lab.address,
        "logo": lab.logo,
        "language": translation.get_language() or "en",
    }


def _logo(png: bytes) -> str:
    """Wrap a PNG in SVG, since only text can be passed to Typst."""
    width, height = int.from_bytes(png[16:20]), int.from_bytes(png[20:24])  # its IHDR chunk
    size = f'width="{width}" height="{height}"'
    image = f'<image {size} href="data:image/png;base64,{b64encode(png).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{image}</svg>'


def _qr_code(address: str) -> str:
    import segno

    # The code is random, so no mask is much better than another, and trying all eight is slow.
    svg = segno.make_qr(address, error="m", mask=2).svg_inline(border=0, omitsize=True)
    return svg.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)


def render_unsealed(content: dict[str, Any], created_at: datetime) -> bytes:
    shown = {name: value for name, value in content.items() if name != "dcc"}
    return pdf.render(
        shown,
        created_at,
        logo=_logo(files.load(content["logo"])) if content.get("logo") else "",
        qr_code=_qr_code(content["check"]["address"]) if "check" in content else "",
        # A program would not see the stamp, so a copy that no longer stands carries no data.
        dcc="" if "withdrawn" in content else content.get("dcc", ""),
    )


def render_sealed(content: dict[str, Any], created_at: datetime) -> bytes:
    from . import sealing  # slow to import

    seal = seal_keys.in_use(content["laboratory"])
    with translation.override(content.get("language", "en")):
        if seal.subject:
            statement = _("The PDF is sealed with the key of {subject}.").format(subject=seal.subject)
        else:
            statement = _(
                "The PDF is sealed with a key that LabQA generated. No authority has certified that key."
            )
    document = render_unsealed(content | {"seal": statement}, created_at)
    if authority.is_worth_asking():
        # A PDF does not wait for the authority. Its hash goes into the trail, so the next daily stamp covers it.
        with suppress(StampError), authority.noting_outcome():
            return sealing.seal(document, seal.key, seal.chain, time_stamp=True)
    return sealing.seal(document, seal.key, seal.chain)
