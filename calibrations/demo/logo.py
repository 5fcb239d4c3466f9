"""A logo for the demonstration lab."""

import io

from calibrations.demo.stage import FIRST_DAY, Stage
from labqa.accounts import workflows as accounts
from labqa.accounts.models import Lab, User


def _logo() -> bytes:
    from PIL import Image, ImageDraw, ImageFont

    image, drawn = Image.new("RGB", (700, 260), "white"), io.BytesIO()
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 30, 200, 230), 30, fill="#17497f")
    for place in range(5):
        pen.line((36 + 32 * place, 190, 36 + 32 * place, 130 if place % 2 else 70), "white", 10)
    pen.text((236, 130), "DEMO", "#17497f", ImageFont.load_default(150), anchor="lm")
    image.save(drawn, "PNG")
    return drawn.getvalue()


def plan_demo(stage: Stage) -> None:
    stage.on(
        FIRST_DAY, lambda: accounts.save_lab(User.objects.get(username="admin"), Lab.current(), _logo()), 8.5
    )
