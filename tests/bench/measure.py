"""Runs whole processes, and prints rows of figures against their limits."""

import os
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Optional

RUNS = 5
EXIT_CODES = {"valid": 0, "invalid": 1}
ROW = "{:<28} {:>8} {:>8} {:>8} {:>6} {:>8}  {:<16} {}"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    exit_code: int
    output: bytes


def measure(command: list[str], stdin: Optional[IO[bytes]] = None, quiet: bool = False) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL if quiet else None) as process:
        assert process.stdout
        # A child's peak memory starts from ours, so a long output is not kept.
        output = process.stdout.read(4096)
        while process.stdout.read(1 << 20):
            pass
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6, process.returncode, output)


def wrong_answer(verdict: str, run: Run) -> list[str]:
    """A verdict without a proof is wrong too."""
    if run.exit_code != EXIT_CODES[verdict]:
        return [f"exit code {run.exit_code}, expected {verdict}"]
    return [] if b'"proved": true' in run.output else ["not proved"]


@dataclass(frozen=True)
class Figures:
    file_megabytes: float
    md5sum: float
    seconds: float
    megabytes: float
    faults: list[str]


def time_check(isocheck: Path, path: Path, model: str, verdict: str) -> Figures:
    """The median of five checks, taken in turn with five runs of md5sum on the cached file."""
    files = sorted(path.glob("*.log")) if path.is_dir() else [path]
    md5sum = ["md5sum", *map(str, files)]
    check = [str(isocheck), "check", "--json", "--model", model, str(path)]
    measure(md5sum)
    pairs = [(measure(md5sum), measure(check)) for _ in range(RUNS)]
    return Figures(sum(file.stat().st_size for file in files) / 1e6,
                   statistics.median(digest.seconds for digest, _ in pairs),
                   statistics.median(run.seconds for _, run in pairs),
                   max(run.megabytes for _, run in pairs),
                   sorted({fault for _, run in pairs for fault in wrong_answer(verdict, run)}))


def print_row(name: str, cells: list[str], limits: str, misses: list[str]) -> bool:
    print(ROW.format(name, *cells, limits, "MISSED: " + "; ".join(misses) if misses else "ok"), flush=True)
    return not misses
