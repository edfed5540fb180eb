"""What the benchmark measures, and the limits that each case must keep."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    name: str
    history: str  # the arguments of simulate.c
    options: str  # of `isocheck check`
    verdict: str
    max_ratio: float  # wall time, against md5sum of the same file
    max_megabytes: int  # peak resident memory


STANDARD_HISTORY = "list-append serializable edn 1000000 20 100 32 1"

CASES = [
    Case("standard", STANDARD_HISTORY, "--model strict-serializable", "valid", 4, 600),
]
