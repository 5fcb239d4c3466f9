"""The type of a text for a reader, which is often translated only when it is shown."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise as Label
else:
    from django.utils.functional import Promise

    Label = str | Promise

__all__ = ["Label"]
