"""Search. A procedure or feature adds its records as `SEARCH_SOURCES` in a module `search`, as this package does."""

from .core_sources import SEARCH_SOURCES

__all__ = ["SEARCH_SOURCES"]
