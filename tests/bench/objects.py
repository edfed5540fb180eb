"""Histories in which values repeat: one compare-and-set register, and VeriStrong's benchmarks."""

import json
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Optional

Entry = dict[str, Any]
VALUES = 5


@dataclass(frozen=True)
class Register:
    operations: int
    clients: int
    max_seconds: float
    max_megabytes: Optional[int] = None
    twist: str = ""  # "stale" or "info"

    @property
    def name(self) -> str:
        return "-".join(["cas", f"{self.clients}", "clients"] + ([self.twist] if self.twist else []))

    @property
    def verdict(self) -> str:
        return "invalid" if self.twist == "stale" else "valid"


# A twentieth of Porcupine's time and a tenth of its memory; with a twist, or where it gives no answer, one second.
REGISTERS = [Register(100_000, 5, 0.135, 100), Register(20_000, 20, 0.635, 310), Register(5_000, 50, 1)]
REGISTERS += [Register(plain.operations, plain.clients, 1, twist=twist) for plain in REGISTERS for twist in ("stale", "info")]

# From CzxingcHen/VeriStrong: a tenth of its time, or else the default time-out.
VERISTRONG_FILE = "history/fig13-14-15-table1/{}/hist-00000/history.bincode"
VERISTRONG_MAX_SECONDS = {"RH-10k": 0.3, "BL-10k": 2.95, "WH-10k": 10, "HD-10k": 10}


class Store:
    """An honest register, which may lose a share of its requests or answers."""

    def __init__(self, lost_share: float) -> None:
        self.random = random.Random(1)
        self.lost_share = lost_share
        self.value: Optional[int] = None

    def request(self, process: int) -> Entry:
        old, new = self.random.randrange(VALUES), self.random.randrange(VALUES)
        f, value = self.random.choice([("read", None), ("write", new), ("cas", [old, new])])
        return {"type": "invoke", "process": process, "f": f, "value": value}

    def answer(self, request: Entry) -> Entry:
        is_lost = self.random.random() < self.lost_share
        if request["f"] == "read":
            return {**request, "type": "info"} if is_lost else {**request, "type": "ok", "value": self.value}
        old, new = request["value"] if request["f"] == "cas" else (self.value, request["value"])
        applies = old == self.value
        if applies and not (is_lost and self.random.random() < 0.5):
            self.value = new
        return {**request, "type": "info" if is_lost else "ok" if applies else "fail"}


def register_entries(case: Register) -> Iterator[Entry]:
    """At each step, a random client sends a request, has it take effect, or gets its answer."""
    store, left, is_stale = Store(0.02 if case.twist == "info" else 0), case.operations, case.twist == "stale"
    processes, running = list(range(case.clients)), dict[int, Entry]()
    while left or running:
        client = store.random.randrange(case.clients)
        entry = running.pop(client, None)
        if entry is None and left:
            left -= 1
            running[client] = store.request(processes[client])
            yield running[client]
        elif entry and entry["type"] == "invoke":
            running[client] = store.answer(entry)
        elif entry:
            # Any of the five values could be explained by some pending write, so the stale one is the first.
            if is_stale and left < 100 and entry["f"] == "read":
                entry, is_stale = {**entry, "value": None}, False
            processes[client] += case.clients * (entry["type"] == "info")
            yield entry


def register_file(build: Path, case: Register) -> Path:
    path = build / "bench" / f"{case.name}.jsonl"
    path.parent.mkdir(exist_ok=True)
    with path.open("w") as out:
        out.writelines(json.dumps({"index": index, **entry}) + "\n" for index, entry in enumerate(register_entries(case)))
    return path
