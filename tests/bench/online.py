"""Holds `run --online` to its limits: memory and disk in a long run, and the rate of the load against --no-check."""

import json
import os
import statistics
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from measure import measure, print_row, wrong_answer

TRANSACTIONS, MAX_MEGABYTES = 50_000_000, 200
MIN_RATE_SHARE, ROUNDS = 0.9, 3
RATE_LOADS = {"sim": ("sim:ssi", 1_000_000), "postgres": ("postgres:local", 100_000)}  # the database, and transactions


def command(build: Path, *options: str) -> list[str]:
    return [str(build / "isocheck"), "run", "--seed", "1", "--json", "--overwrite", "--out", str(build / "bench/online"), *options]


def megabytes_in(folder: Path) -> float:
    total = 0
    for path in folder.glob("*"):
        with suppress(FileNotFoundError):
            total += os.stat(path).st_size
    return total / 1e6


def run_endless(build: Path, transactions: int = TRANSACTIONS) -> bool:
    """The disk is looked at every 10 ms."""
    done, peak = threading.Event(), 0.0

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.01):
            peak = max(peak, megabytes_in(build / "bench/online"))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    run = measure(command(build, "--db", "sim:ssi", "--online", "--txns", str(transactions)))
    done.set()
    watcher.join()
    misses = [name for name, megabytes in (("memory", run.megabytes), ("disk", peak)) if megabytes > MAX_MEGABYTES]
    return print_row(f"online-{transactions / 1e6:g}-million", [f"{peak:.0f} MB", "", f"{run.seconds:.0f} s", "", f"{run.megabytes:.0f} MB"],
                     f"{MAX_MEGABYTES} MB each", wrong_answer("valid", run) + misses)


def rate(build: Path, database: str, transactions: int, mode: str) -> float:
    done = subprocess.run(command(build, "--db", database, "--txns", str(transactions), mode), check=True, stdout=subprocess.PIPE)
    return float(transactions / json.loads(done.stdout)["run"]["seconds"])


def run_rate(build: Path, name: str, database: str, transactions: int) -> bool:
    """The medians of runs taken in turn."""
    rounds = [[rate(build, database, transactions, mode) for mode in ("--no-check", "--online")] for _ in range(ROUNDS)]
    unchecked, online = (statistics.median(rates) for rates in zip(*rounds))
    return print_row(f"online-rate-{name}", ["", "", f"{online:.0f}/s", f"{online / unchecked:.2f}x", ""],
                     f"at least {MIN_RATE_SHARE}x --no-check's {unchecked:.0f}/s",
                     ["throughput"] if online < MIN_RATE_SHARE * unchecked else [])


def run_rates(build: Path) -> bool:
    kept = [run_rate(build, name, *load) for name, load in RATE_LOADS.items()]
    return all(kept)
