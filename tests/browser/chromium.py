"""Finding and starting the system's Chromium."""

import os
import shutil

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
NO_GPU = ["--disable-gpu", "--disable-software-rasterizer", "--disable-gpu-compositing", "--in-process-gpu"]
#: The first is Chromium without its window code, which takes a third less time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def launch(playwright):
    """Start Chromium, or return None if there is none."""
    names = (os.environ.get("LABQA_TEST_CHROMIUM", ""), *BROWSERS)
    path = next(filter(None, map(shutil.which, names)), None)
    return path and playwright.chromium.launch(executable_path=path, args=[*QUIET, *NO_GPU])
