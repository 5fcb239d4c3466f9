"""Public sample files, which live beside the checkout because they are not ours to distribute."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(relative_path: str) -> Path:
    """Return a path in the `shared` folder.

    The test is skipped if the folder is absent, but a wrong name still fails.
    """
    if not SHARED.is_dir():
        pytest.skip(f"needs {relative_path} from the sample folder ../shared, which is absent")
    return SHARED / relative_path
