"""The lab's logo. An upload is redrawn as a small plain PNG, so that nothing in it can break a PDF."""

import io
import warnings

from django.utils.translation import gettext_noop

from labqa.exceptions import InputError

MAX_BYTES = 5_000_000
MAX_PIXELS = 25_000_000
#: This gives about 400 dpi at the largest size at which the logo is printed.
_STORED_SIZE = (800, 260)
_TOO_MANY_PIXELS = gettext_noop("The image has more than 25 million pixels. Save it smaller.")


def normalise_logo(content: bytes) -> bytes:
    """Redraw an uploaded PNG or JPEG as a small PNG on white. Raise InputError if it cannot be used."""
    from PIL import Image, ImageOps

    if len(content) > MAX_BYTES:
        raise InputError(gettext_noop("The image is larger than the limit of 5 MB."), field="new_logo")
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image: Image.Image = Image.open(io.BytesIO(content), formats=["PNG", "JPEG"])
        if image.width * image.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        image = ImageOps.exif_transpose(image)
        if image.mode == "I;16":  # Pillow would clip it to white
            image = image.point(lambda level: level / 256)
        image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(_TOO_MANY_PIXELS, field="new_logo") from None
    except Image.UnidentifiedImageError:
        text = gettext_noop("This is no PNG or JPEG image. Save the logo as one of those.")
        raise InputError(text, field="new_logo") from None
    except (OSError, ValueError, SyntaxError, TypeError):  # Pillow raises any of these for a broken file
        raise InputError(gettext_noop("The image is damaged or cut short."), field="new_logo") from None
    image.thumbnail(_STORED_SIZE)
    on_paper, png = Image.new("RGB", image.size, "white"), io.BytesIO()
    on_paper.paste(image, mask=image)
    on_paper.save(png, "PNG")
    return png.getvalue()
