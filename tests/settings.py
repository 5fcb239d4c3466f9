"""The product's settings, on a throwaway data folder. LABQA_TEST_DATABASE_URL chooses PostgreSQL."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="labqa-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)

# A developer's own lab must be out of reach of the tests.
for _name in [
    name for name in os.environ if name.startswith("LABQA_") and not name.startswith("LABQA_TEST_")
]:
    del os.environ[_name]
os.environ.pop("REDIS_URL", None)
os.environ["DATABASE_URL"] = os.environ.get("LABQA_TEST_DATABASE_URL", "")
os.environ["LABQA_DATA"] = _folder

from labqa.settings import *  # noqa: E402, F403
from labqa.settings import DATABASES, PASSWORD_HASHERS  # noqa: E402

# A file, not memory, so that threads and other processes see the same database.
_on_postgresql = bool(os.environ.pop("DATABASE_URL"))
DATABASES["default"]["TEST"] = {
    "NAME": f"labqa_test_{os.getpid()}" if _on_postgresql else f"{_folder}/test.sqlite3"
}
DATABASES["default"]["CONN_MAX_AGE"] = 0
# No test cuts the power, so none needs to wait for the disk.
if _on_postgresql:
    DATABASES["default"]["OPTIONS"] = {"options": "-c synchronous_commit=off"}
else:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
# Otherwise every test client lists all the static files before its first request.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", *PASSWORD_HASHERS]
