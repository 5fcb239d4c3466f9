"""The members that a second process writes, on their way into the archive."""

import shutil
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from .container import Container


class Parcel(Container):
    """Takes members as a container does, and puts them into a plain zip file."""

    def __init__(self, file: ZipFile) -> None:
        self._file = file

    def add(self, name: str, content: bytes | str | IO[bytes]) -> None:
        if isinstance(content, bytes | str):
            self._file.writestr(name, content)
        else:
            content.seek(0)
            with self._file.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(content, member)


def unpack(parcel: Path, container: Container) -> None:
    with ZipFile(parcel) as file:
        for name in file.namelist():
            with file.open(name) as member:
                container.add(name, member)
