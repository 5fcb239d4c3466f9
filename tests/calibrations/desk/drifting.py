from datetime import timedelta

from labqa import clock

#: Deviations from the straight line, so that the fit has a scatter.
WOBBLE = (0.001, -0.001, 0, 0.001, -0.001, 0, 0.001)


def drift(lab, combination=None):
    """Add checks 30 days apart, and return the last, which was made yesterday and still waits for review.

    The drift is 0.0135 eV a month and ends at 0.0955 eV. As tests/lab.py says, 0.103 eV is a warning,
    so that comes about 17 days after the last check, and before the next.
    """
    days = [f"{clock.now() - timedelta(days=1 + 30 * ago):%Y-%m-%d}" for ago in range(7, -1, -1)]
    lab.initial(days[0], combination=combination)
    for month, (day, wobble) in enumerate(zip(days[1:], WOBBLE, strict=True), 1):
        last = lab.check(day, 0.0135 * month + wobble, combination=combination, approve=day != days[-1])
    return last
