"""Times `isocheck check` on simulated histories, and exits with 1 if a case misses a limit.

Times are wall times of whole processes: the median of five runs, taken in turn with five of md5sum
on the same cached file. Memory is the highest peak of the five. A megabyte is a million bytes.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from cases import CASES, Case

RUNS = 5
EXIT_CODES = {"valid": 0, "invalid": 1, "unknown": 3}
ROW = "{:<24} {:>7} {:>8} {:>8} {:>6} {:>6} {:>8} {:>8}  {}"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    exit_code: int
    output: bytes


def measure(command: list[str]) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6, process.returncode, output)


def history_file(build: Path, arguments: str) -> Path:
    """Simulates the history, unless this version of the simulator has done so before."""
    stem = "-".join(arguments.split())
    version = hashlib.sha256(Path(__file__).with_name("simulate.c").read_bytes()).hexdigest()[:8]
    path = build / "bench" / f"{stem}.{version}"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        for outdated in path.parent.glob(f"{stem}.*"):
            outdated.unlink()
        partial = path.with_suffix(".partial")
        with partial.open("wb") as out:
            subprocess.run([build / "tests/simulate", *arguments.split()], stdout=out, check=True)
            os.fsync(out.fileno())  # or the writing goes on during the timed runs
        partial.rename(path)
    return path


def wrong_answer(case: Case, run: Run) -> str:
    """Empty if the answer is right. A verdict without a proof is not."""
    if run.exit_code != EXIT_CODES[case.verdict]:
        return f"exit code {run.exit_code}, expected {case.verdict}"
    result = json.loads(run.output)
    if result["verdict"] != case.verdict:
        return f"{result['verdict']}, expected {case.verdict}"
    return "" if result["proved"] or case.verdict == "unknown" else "not proved"


def run_case(build: Path, case: Case) -> bool:
    path = history_file(build, case.history)
    md5sum = ["md5sum", str(path)]
    check = [str(build / "isocheck"), "check", "--json", *case.options.split(), str(path)]
    subprocess.run(md5sum, stdout=subprocess.DEVNULL, check=True)  # fills the page cache
    pairs = [(measure(md5sum), measure(check)) for _ in range(RUNS)]
    baseline = statistics.median(digest.seconds for digest, _ in pairs)
    seconds = statistics.median(run.seconds for _, run in pairs)
    megabytes = max(run.megabytes for _, run in pairs)

    misses = sorted({wrong_answer(case, run) for _, run in pairs} - {""})
    if seconds > case.max_ratio * baseline:
        misses.append("too slow")
    if megabytes > case.max_megabytes:
        misses.append("too much memory")
    print(ROW.format(case.name, f"{path.stat().st_size / 1e6:.0f} MB", f"{baseline:.2f} s",
                     f"{seconds:.2f} s", f"{seconds / baseline:.2f}", f"{case.max_ratio:g}",
                     f"{megabytes:.0f} MB", f"{case.max_megabytes} MB",
                     "MISSED: " + "; ".join(misses) if misses else "ok"), flush=True)
    return not misses


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build folder")
    parser.add_argument("names", nargs="*", metavar="NAME", help="part of the name of a case")
    arguments = parser.parse_args()
    for name in arguments.names:
        if not any(name in case.name for case in CASES):
            parser.error(f"'{name}' matches none of: {', '.join(case.name for case in CASES)}")
    chosen = [case for case in CASES if any(name in case.name for name in arguments.names or [""])]
    print(ROW.format("case", "file", "md5sum", "isocheck", "ratio", "limit", "memory", "limit",
                     "result"), flush=True)
    kept_limits = [run_case(arguments.build.resolve(), case) for case in chosen]
    return 0 if all(kept_limits) else 1


if __name__ == "__main__":
    sys.exit(main())
