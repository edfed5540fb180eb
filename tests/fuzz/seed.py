"""Writes the first inputs of each fuzz target: seed.py ISOCHECK FOLDER."""

import gzip
import json
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "histories/examples"
SPECS = Path(__file__).parents[2] / "docs/examples"
FORMS = Path(__file__).parents[2] / "drivers/sql/forms"
Seeds = Iterator[tuple[str, bytes]]

EDN = rb"""[#jepsen.history.Op{:f :init, :value {:a 1 "b" 2}} ; rows
{:process :nemesis, :type :info, :f :kill, :value #{"n1"}} #_ {:skipped \a}
{:type :ok :process 0 :time 5 :value [[:rp :true {:a 1 "b" 2}] [:delete :a] [:insert c 3N]] :at #inst "2020"}
{:type :info :process 1 :value ([:rp [:mod 2 1] nil] [:w :a 4] [:r c]) :error [:x 1.5e3 "\u00e9\n"]}]"""
LOG = b"""```\nINFO  jepsen.util - 0\t:invoke\t:cas\t[1 [nil 2]]\r\n> :nemesis :info :start #{"n1"}\n\tat a.b(c:1)
`0 :info :cas :timed-out no answer`\n\x1b[0m1 :invoke :read [1 nil]\n1\xc2\xa0:ok :read [1 2]\n"""
SPEC = rb"""setup { CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT CASE WHEN 1 THEN E'\';' END; END; /* c */ } # why
session "a ""b" setup { XA START 'x' } step "step" { DO $x$ ; $x$; IF 1 THEN SELECT `;`; END IF -- c
} step b { PREPARE TRANSACTION 'p'; ROLLBACK TO s } teardown { COMMIT AND CHAIN }
permutation "step"(*, b notices 2) b b"""
URLS = ["sim:2pl?deadlock=timeout&partitions=2&lag=0.5&bug=lost-write&rate=1", "postgres:local?standbys=1&a=%20",
        "postgres://me:secret@a:5,b/db?connect_timeout=1", "host=a password='b c'", "mysql://me:secret@[::1]:3/db?socket=s"]
REQUESTS = [[["append", 1, 2], ["r", 1, [2]]], [["r", 1, 5], ["add", 1, 7, -3], ["w", 2, 1]], [["cas", 1, 2, 3]],
            [["rp", ["mod", 2, 1, 0, 9], [[1, 3]]], ["when", 0], ["insert", 1, 3], ["rp", ["=", 3], []], ["delete", 1]]]


def words(order: str, *numbers: int) -> bytes:
    return struct.pack(f"{order}{len(numbers)}Q", *numbers)


def write_skew_by_session() -> Seeds:
    """In the formats that `convert` does not write."""
    sessions = [(1, 2), (2, 1)]
    yield "dbcop-json", json.dumps({"data": [
        [{"events": [{"Read": {"variable": read, "version": None}}, ["w", written, 1]], "committed": True}]
        for read, written in sessions]}).encode()
    yield "dbcop-bincode", words("<", 0, 2, 2, 1, 2, 0, 0, 0, 2) + b"".join(
        words("<", 1, 2) + struct.pack("<?2Q??2Q??", False, read, 0, True, True, written, 1, True, True)
        for read, written in sessions)
    yield "cobra", b"".join(
        b"S" + words(">", read) + b"R" + words(">", 0xBEBEEBEE, 0xBEBEEBEE, read, 0) + b"W" + words(">", 1, written, 7)
        + b"C" + words(">", read) for read, written in sessions)


def calls() -> Iterator[bytes]:
    """Of each type: two concurrent calls, one of which times out, and then a third one."""
    kinds: list[tuple[str, list[object], object]] = [
        ("write cas read", [1, [1, 2], 3], None), ("write cas read", [[0, 1], [0, [1, 2]], [0, 2]], None),
        ("acquire release acquire", [None] * 3, None), ("put append get", ["a", "b", "ab"], "0"),
        ("txn txn txn", [[["write", 0, 1]], [["write", 0, 1]], [["read", 0, 1]]], None)]
    steps = [("invoke", 0), ("invoke", 1), ("ok", 0), ("info", 1), ("invoke", 2), ("ok", 2)]
    for functions, values, key in kinds:
        yield "".join(json.dumps({"type": kind, "process": at, "f": functions.split()[at], "key": key, "value": values[at]}) + "\n"
                      for kind, at in steps).encode()


def from_examples(isocheck: str, scratch: Path) -> Seeds:
    example = scratch / "example.jsonl"
    for content in (*(path.read_bytes() for path in EXAMPLES.glob("*.jsonl")), *calls()):
        example.write_bytes(content)
        yield "json", content
        for target in "edn", "plume":
            copy = scratch / f"seed.{target}"
            if not subprocess.run([isocheck, "convert", example, copy], capture_output=True, check=False).returncode:
                yield target, copy.read_bytes()
        proof = scratch / "proof"
        subprocess.run([isocheck, "check", "--model=all", "--certificate", proof, example], capture_output=True, check=False)
        yield "certificates", content + b"====" + proof.read_bytes()


def from_runs(isocheck: str, scratch: Path) -> Seeds:
    for workload in "rw-register", "predicate", "bank", "on-call", "booking", "cas-register":
        options = f"--db sim:read-committed --workload {workload} --keys 2 --clients 3 --txns 7 --seed 1 --no-check --overwrite"
        subprocess.run([isocheck, "run", "--out", scratch, *options.split()], capture_output=True, check=True)
        yield "json", (scratch / "history.jsonl").read_bytes()


def seeds(isocheck: str, scratch: Path) -> Seeds:
    for target, content in (*from_examples(isocheck, scratch), *from_runs(isocheck, scratch), *write_skew_by_session(), ("edn", EDN),
                            ("jepsen-text", LOG), ("jepsen-text", b"1 :ok :txn [[:append 4 9] [:r 4 [9]]]\n")):
        yield target, content
        if target != "certificates":
            yield "histories", content
    yield "histories", gzip.compress(EDN)
    yield "histories", EDN.decode().encode("utf-16")
    yield from (("transactions", bytes([form, 0, 0, 4, 0, 5, 5, 4, 1])) for form in (*range(12), *range(64, 76)))
    yield from (("calls", bytes([form, 0, 0, 8, 1, 9, 2, 0, 1, 8, 3, 0, 0])) for form in range(48))
    yield "schedules", "r1(x) w2(x), c2 -> W1[X]; a1\nT3: R(y)".encode()
    yield from (("specs", spec) for spec in (SPEC, *(path.read_bytes() for path in SPECS.glob("*.spec"))))
    yield from (("forms", part) for path in FORMS.glob("*.forms") for part in path.read_bytes().split(b"\n\n"))
    yield from (("urls", url.encode()) for url in URLS)
    yield from (("protocol", json.dumps([ops, ops]).encode()) for ops in REQUESTS)


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    for number, (name, seed) in enumerate(seeds(sys.argv[1], folder)):
        (folder / name).mkdir(exist_ok=True)
        (folder / name / f"seed-{number}").write_bytes(seed)
