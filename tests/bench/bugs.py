"""The engine's planted bugs: the anomaly that each must show, and how soon it is caught."""

import json
import statistics
import subprocess
import tempfile
from pathlib import Path

BUGS = {
    "sim:2pl?bug=early-unlock": "G-single-item",
    "sim:read-uncommitted?bug=skipped-write-lock": "G0",
    "sim:occ?bug=skipped-validation": "G-single-item",
    "sim:si?bug=skipped-write-check": "lost-update",
    "sim:ssi?bug=missed-siread": "G2-item",
    "sim:si?bug=torn-snapshot": "G-single-item",
    "sim:si?bug=stale-snapshot": "G-single-item-realtime",
    "sim:2pl?bug=aborted-write": "G1a",
    "sim:2pl?bug=intermediate-write": "G1b",
    "sim:2pl?bug=own-write-unseen": "internal",
    "sim:2pl?bug=late-read": "future-read",
    "sim:2pl?bug=corrupt-read": "garbage-read",
    "sim:2pl?bug=double-append": "duplicate-elements",
    "sim:2pl?bug=lost-write": "lost-write",
    "sim:2pl?partitions=4&bug=partial-commit": "lost-write",
    "sim:2pl?replicas=2&bug=replica-reorder": "G-nonadjacent-item",
}
SEEDS, MOST_TRANSACTIONS = 7, 2_000_000


def first_catch(isocheck: Path, url: str, seed: int, out: str) -> tuple[int, list[str]]:
    """Replays the seed at lengths that grow by a half."""
    txns = 100
    while txns < MOST_TRANSACTIONS:
        options = f"--txns {txns} --seed {seed} --json --overwrite --out {out}".split()
        done = subprocess.run([str(isocheck), "run", "--db", url + "&rate=0.001", *options], capture_output=True, check=False)
        if done.returncode == 1:
            return txns, json.loads(done.stdout)["anomaly_types"]
        txns += txns // 2
    return txns, []


def print_catches(isocheck: Path) -> bool:
    caught = True
    with tempfile.TemporaryDirectory() as out:
        for url in BUGS:
            catches = [first_catch(isocheck, url, seed, out) for seed in range(SEEDS)]
            median = statistics.median(txns for txns, _ in catches)
            names = sorted({name for _, found in catches for name in found})
            print(f"{url:<46} {median:>8}  {', '.join(names)}", flush=True)
            caught &= median < MOST_TRANSACTIONS
    return caught
