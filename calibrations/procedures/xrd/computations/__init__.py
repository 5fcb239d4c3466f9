"""The two XRD computations.

`lattice` starts from peak positions and `pattern` from a scan. Both find the cell with `solution`, and `limits`
adds the lab's tolerances to both.
"""

from .limits import PEAKS, SCAN

COMPUTATIONS = [PEAKS, SCAN]
