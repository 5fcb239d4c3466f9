"""Writing a gauge's export, and getting back the readings that a draft took from it."""

from calibrations.evaluation.assess import assess


def text(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows).encode()


def readings_of(run):
    given = assess(run).input
    return (
        given["repeatability_um"],
        given["stability"]["groups_um"],
        [each["readings_um"] for each in given["points"]],
    )
