"""The names of the fields in the grid of peaks."""

MAX_ROWS = 60
INDICES = ("h", "k", "l")
ANGLE, REASON = "two_theta_deg", "left_out"


def cell(row: int, column: str) -> str:
    """
    >>> cell(3, "h")
    'peaks.3.h'
    """
    return f"peaks.{row}.{column}"
