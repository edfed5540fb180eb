"""Plume files with no hint of time: one session after another, with everything renumbered."""

import itertools
import random
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

from inputs import Input, history_file
from measure import measure, print_row, time_check, wrong_answer

Op = tuple[str, int, int]  # r or w, key, value
Txn = tuple[int, list[Op]]  # with its session
SERIALIZABLE, SNAPSHOT = "strong-session-serializable", "strong-session-snapshot-isolation"
DEFAULT_TIMEOUT = 10


def parse(lines: Iterable[str]) -> Iterator[Txn]:
    fields = ((line[0], [int(number) for number in line[2:-2].split(",")]) for line in lines)
    for (session, name), ops in itertools.groupby(fields, lambda field: field[1][2:]):
        if name != -1:
            yield session, [(function, key, value) for function, (key, value, *_) in ops]


def write_by_session(txns: Iterable[Txn], path: Path) -> None:
    sessions = defaultdict(list)
    for session, ops in txns:
        # Multiplying by a unit modulo a prime scrambles without collisions, and leaves 0 as it is.
        sessions[session].append("".join(f"{f}({key * 2654435761 % 4294967291},{value * (key + 7919) % 2147483647},{session},{{0}})\n"
                                         for f, key, value in ops))
    with path.open("w") as out:
        out.writelines(txn.format(name) for name, txn in enumerate(itertools.chain(*sessions.values())))


def apart(work: Callable[..., None], *arguments: object) -> None:
    """A child's peak memory starts from ours, so no history is ever held in this process."""
    with ProcessPoolExecutor(1) as executor:
        executor.submit(work, *arguments).result()


def regroup(ordered: Path, path: Path) -> None:
    with ordered.open() as lines:
        write_by_session(parse(lines), path)


@dataclass(frozen=True)
class Orderless:
    name: str
    model: str
    source: str  # the arguments of `simulate`, or else of `isocheck run`
    max_factor: float = 0  # against the same file in commit order; 0 for the default time-out


REPLICAS = "--db sim:si?replicas=3&lag=2 --clients 24 --keys 50"
ORDERLESS = [
    Orderless("orderless-200-sessions", SERIALIZABLE, "rw-register serializable plume 1000000 200 100 32 1"),
    Orderless("orderless-1000-sessions", SERIALIZABLE, "rw-register serializable plume 100000 1000 100 32 1"),
    Orderless("orderless-snapshot", SNAPSHOT, "rw-register snapshot plume 200000 400 100 32 1"),
        Orderless("orderless-causal", "causal", "rw-register serializable plume 1000000 20 100 32 1"),
    Orderless("orderless-occ", SERIALIZABLE, "--db sim:occ --clients 100 --keys 200 --read-share 0.2 --min-ops 2 --max-ops 8", 5),
    Orderless("orderless-replicas-si", "snapshot-isolation", REPLICAS, 5),
    Orderless("orderless-replicas-psi", "parallel-snapshot-isolation", REPLICAS, 5),
]


def in_commit_order(build: Path, case: Orderless) -> Path:
    if not case.source.startswith("--"):
        return history_file(build, Input(case.source))
    out, isocheck = build / "bench" / case.name, str(build / "isocheck")
    measure([isocheck, "run", *case.source.split(), "--workload", "rw-register", "--txns", "100000", "--seed", "1", "--no-check",
             "--json", "--overwrite", "--out", str(out)])
    measure([isocheck, "convert", str(out / "history.jsonl"), str(out / "history.plume")], quiet=True)
    return out / "history.plume"


def run_orderless(build: Path, case: Orderless) -> bool:
    ordered, path = in_commit_order(build, case), build / "bench" / f"{case.name}.plume"
    apart(regroup, ordered, path)
    plain, figures = (time_check(build / "isocheck", each, case.model, "valid") for each in (ordered, path))
    limit = case.max_factor * plain.seconds or DEFAULT_TIMEOUT
    return print_row(case.name, [f"{figures.file_megabytes:.0f} MB", "", f"{figures.seconds:.2f} s", "", f"{figures.megabytes:.0f} MB"],
                     f"{limit:.2f} s; in commit order it takes {plain.seconds:.2f} s",
                     plain.faults + figures.faults + ["time"] * (figures.seconds > limit))


@dataclass(frozen=True)
class Shape:
    sessions: int = 100
    keys: int = 100  # at a time
    writes: int = 32  # after which a key is retired; 0 for never
    skew: float = 0  # the exponent of a Zipf distribution
    read_share: float = 0.5
    length: int = 4  # the most operations


OPERATIONS = 125_000
SWEEP: dict[str, list[Any]] = {"sessions": [2, 20, 100, 500, 2000], "keys": [1, 10, 1000, 10_000], "writes": [0], "skew": [0.5, 1, 2],
         "read_share": [0.05, 0.2, 0.8, 0.95], "length": [1, 10, 30, 100]}
HARDEST = [{"sessions": 2000, "keys": 10}, {"sessions": 500, "keys": 10, "writes": 0}, {"sessions": 2000, "writes": 0}]



def serial_history(shape: Shape) -> list[Txn]:
    chance = random.Random(1)
    weights = list(itertools.accumulate((rank + 1) ** -shape.skew for rank in range(shape.keys)))
    active, values, txns = list(range(1, shape.keys + 1)), defaultdict[int, int](int), list[Txn]()
    fresh = itertools.count(shape.keys + 1)
    for _ in range(2 * OPERATIONS // (shape.length + 1)):
        ops = []
        for at in chance.choices(range(shape.keys), cum_weights=weights, k=chance.randint(1, shape.length)):
            key, writes = active[at], chance.random() >= shape.read_share
            values[key] += writes
            ops.append(("w" if writes else "r", key, values[key]))
            if values[key] == shape.writes > 0:
                active[at] = next(fresh)
        txns.append((chance.randrange(shape.sessions), ops))
    return txns


def plant_violation(txns: list[Txn]) -> None:
    """One session writes a key twice, and another then sees those writes in the opposite order. No read shows the order
    of the writes, so only the search can tell."""
    at, key = len(txns) // 2, 1 << 30
    writer = txns[at][0]
    reader = next(session for session, _ in txns[at:] if session != writer)
    for session, op in (writer, ("w", key, 1)), (writer, ("w", key, 2)), (reader, ("r", key, 2)), (reader, ("r", key, 1)):
        at = next((later for later in range(at + 1, len(txns)) if txns[later][0] == session), len(txns))
        if at == len(txns):
            txns.append((session, []))
        txns[at][1].append(op)


def write_cell(shape: Shape, verdict: str, path: Path) -> None:
    txns = serial_history(shape)
    if verdict == "invalid":
        plant_violation(txns)
    write_by_session(txns, path)


def time_once(build: Path, shape: Shape, verdict: str) -> str:

    path = build / "bench" / "sweep.plume"
    path.parent.mkdir(exist_ok=True)
    apart(write_cell, shape, verdict, path)
    run = measure([str(build / "isocheck"), "check", "--json", "--require-proof", "--model", SERIALIZABLE, str(path)])
    return "unknown" if run.exit_code == 3 else "WRONG" if wrong_answer(verdict, run) else f"{run.seconds:.2f} s"


def print_sweep(build: Path) -> bool:
    """One setting at a time, and then the hardest together; once each. A cell may stay unknown, but never wrong."""
    kept = True
    for settings in [{setting: value} for setting, values in SWEEP.items() for value in values] + HARDEST:
        valid, invalid = (time_once(build, replace(Shape(), **settings), verdict) for verdict in ("valid", "invalid"))
        kept &= print_row("sweep " + " ".join(f"{setting}={value}" for setting, value in settings.items()), ["", "", valid, "", ""],
                          f"with a violation: {invalid}", ["wrong verdict"] * ("WRONG" in (valid, invalid)))
    return kept
