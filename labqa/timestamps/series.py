"""Checking a trail's time stamps in their order, and saying what they fix. This serves a lab and an export alike."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from . import tree
from .errors import StampError

#: A stamp is taken only if the authority's clock and the server's agree this well.
CLOCK_TOLERANCE = timedelta(hours=1)
#: A longer pause between two stamps is reported. A server that is off over a long weekend makes a shorter one.
LONG_PAUSE = timedelta(days=5)


def _format_time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


class Series:
    """The stamps that have been checked so far. `roots` is a file of the certificates that the checker trusts.

    Whoever rewrites stamped events must drop their stamps, and can get new ones only with today's date. That shows as
    a gap, a stamp out of order, a late first stamp, a long pause or an early end. All are judged by the authority's
    times, since the events' own dates are the lab's word.
    """

    def __init__(self, roots: Path | None) -> None:
        self._roots_file, self._roots = roots, []
        if roots:
            from . import tokens

            self._roots = list(tokens.read_roots(roots))
        #: The number of the last event that is stamped.
        self.last = 0
        self.warnings: list[str] = []
        self._times: list[datetime] = []
        self._authorities: dict[str, str] = {}

    def require_next(self, first: int, last: int) -> None:
        """Refuse a range that does not follow the one before it. Call this before loading the range's events."""
        if first != self.last + 1 or not 0 <= last - first < tree.MAX_EVENTS:
            raise StampError(
                f"The time stamps do not join up: they reach event {self.last}, and the next is on the events "
                f"{first} to {last}."
            )

    def add(self, first: int, last: int, token: bytes, compute_root: Callable[[], tree.Branch]) -> None:
        """Check the next stamp against the root that its events give."""
        from . import tokens

        name = f"The time stamp on the audit events {first} to {last}"
        try:
            imprint = tree.imprint(first, last, compute_root())
            checked = tokens.check(token, imprint, self._roots)
        except (tokens.OtherContent, ValueError):
            raise StampError(
                f"{name} does not match them: some have been rewritten or left out since."
            ) from None
        except StampError as error:
            raise StampError(f"{name} {error}.") from None
        previous = self._times[-1] if self._times else checked.at
        if checked.at < previous - 2 * CLOCK_TOLERANCE:
            raise StampError(f"{name} is older than the one before it, which must have been replaced.")
        if checked.at - previous > LONG_PAUSE:
            self.warnings.append(
                f"No time stamp was taken from {_format_time(previous)} to {_format_time(checked.at)}. "
                f"Until then, the holder of the lab's key could have rewritten the events from number {first} on."
            )
        self.last = last
        self._times.append(checked.at)
        self._authorities[checked.fingerprint] = checked.authority

    def require_any(self) -> None:
        if not self.last:
            raise StampError("Trusted roots were given, but there is no time stamp for them to vouch for.")

    def describe(self, later_events: int) -> list[str]:
        """Say up to when history is fixed, and on whose word. `later_events` is how many are under no stamp."""
        if not self.last:
            return []
        lines = [
            f"Time stamps: {len(self._times)}, the first of {_format_time(self._times[0])}. "
            f"History is fixed up to {_format_time(self._times[-1])}, at audit event {self.last}. "
            f"Later events, not stamped yet: {later_events}."
        ]
        lines += [
            f"Time-stamp authority: “{name}”, SHA-256 {each}" for each, name in self._authorities.items()
        ]
        if self._roots_file:
            return [*lines, f"A certificate in {self._roots_file} vouches for every stamp."]
        return [
            *lines,
            "Anyone can make a certificate with that name. Compare its SHA-256 with the one that the authority "
            "publishes, or give the authority's root certificate with --roots.",
        ]
