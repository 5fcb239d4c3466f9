"""Simulated readings and logs, for the demo and for trying an upload."""

import math
from datetime import datetime, timedelta
from random import Random

PRESSURES_MBAR = (1e-7, 3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4)


def comparison(random: Random, gain: float, exponent: float = 1.0, scale: float = 1.0) -> dict[str, str]:
    """Simulate the entry of a gauge that indicates `gain` times the pressure, with both gauges read in mbar."""
    base, entry = 2e-9 * scale, dict[str, str]()
    for index, nominal in enumerate(PRESSURES_MBAR):
        rise = nominal * scale * random.uniform(0.9, 1.1)
        shown = gain * rise * (nominal / 5e-6) ** (exponent - 1) * random.gauss(1, 0.008)
        entry |= {
            f"points.{index}.reference": f"{base + rise:.3e}",
            f"points.{index}.gauge": f"{base + shown:.2e}",
        }
    return entry | {"base.reference": f"{base:.1e}", "base.gauge": f"{base:.1e}"}


def recovery_log() -> bytes:
    """Simulate a log in which a degas ends at 120 s.

    The gauge then pumps, and reads low until its walls are covered again.
    """
    random, lines = Random(3), ["# Simulated", "Time (s),Pressure (mbar)"]
    for second in range(0, 3600, 5):
        pressure = (
            4e-9 * (1 - 0.7 * math.exp((120 - second) / 300) if second >= 120 else 1) * random.gauss(1, 0.002)
        )
        lines.append(f"{second},{'OR' if 30 <= second < 120 else f'{pressure:.3E}'}")
    return "\n".join([*lines, ""]).encode()


def pump_down_log(start: datetime, rows: int = 4320, step_s: int = 20) -> bytes:
    """Simulate a log with a gauge that starts late, bursts of gas, a trip, lost readings and an hour without the logger."""
    random, lines = Random(5), ["# Simulated", "Timestamp,IG1 (mbar)"]
    for row in range(rows):
        part, hours = row / rows, row * step_s / 3600
        burst = {rows // 3: 40, rows // 2: 300, rows * 4 // 5: 12}.get(row, 1)
        text = f"{(2e-4 * math.exp(-3 * hours) + 1.5e-6 / (hours + 0.2) + 6e-8) * burst * random.gauss(1, 0.01):.2E}"
        for first, last, code in ((0, 0.01, "9.90E+09"), (0.42, 0.43, "OFF"), (0.9, 0.902, "---")):
            text = code if first <= part < last else text
        if not 0.62 <= part < 0.66:
            lines.append(f"{start + timedelta(seconds=row * step_s):%Y-%m-%d %H:%M:%S},{text}")
    return "\n".join([*lines, ""]).encode()
