"""The procedures. Each is one folder, named once in `INSTALLED`; see docs/architecture.md.

A folder has `computations.COMPUTATIONS`, which imports no Django and serves `labqa compute`,
and `procedure.PROCEDURE`, which serves everything else.
"""

INSTALLED = [
    "calibrations.procedures.xps",
    "calibrations.procedures.xrf",
    "calibrations.procedures.xrd",
    "calibrations.procedures.ftir",
    "calibrations.procedures.ion_gauge",
    "calibrations.procedures.comparison",
]

#: Not a kind of instrument, but a run type that every kind has.
OUTSIDE = "calibrations.procedures.outside"
