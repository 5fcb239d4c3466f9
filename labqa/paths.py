"""The paths of pages. A list links to hundreds, and Django would work out each one anew for every request."""

from functools import lru_cache

from django.urls import reverse


@lru_cache(maxsize=16_384)
def path_of(route: str, *arguments: int | str) -> str:
    """Give what `reverse` gives. A path depends neither on the reader's language nor on the request."""
    return reverse(route, args=arguments)
