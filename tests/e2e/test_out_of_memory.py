"""Whole commands with allocations that fail, also inside libc, CaDiCaL, zlib and the database clients.

Each command is tried at a seeded sample of its allocations. ALLOCATIONS=1000000 tries them all.
"""

import gzip
import os
import random
import shutil
from pathlib import Path

from support import EXAMPLES, ISOCHECK, Case, Postgres, wait_for

ALLOCATOR = Path(ISOCHECK).parent / "tests/libfailing_allocator.so"
SAMPLE = int(os.environ.get("ALLOCATIONS", 40))
ANY_STATUS = tuple(range(-64, 256))


class OutOfMemory(Case):
    def attempt(self, arguments, **failures):
        """The exit status and output, and the files written."""
        shutil.rmtree(self.out, ignore_errors=True)
        self.out.mkdir()
        done = self.isocheck(*arguments, status=ANY_STATUS,
                             env={"LD_PRELOAD": str(ALLOCATOR), **{name: str(value) for name, value in failures.items()}})
        return done, {path.name: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}

    def starve(self, *arguments, replays=True):
        """One failure, or failures without end, give a message and exit 2, or else the usual result."""
        whole, whole_files = self.attempt(arguments, ALLOCATION_COUNT=self.folder / "count")
        self.assertIn(whole.returncode, (0, 1), whole.stderr)
        total, refusals = int((self.folder / "count").read_text()), 0
        for first in random.Random(1).sample(range(1, total + 1), min(SAMPLE, total)):
            for last in first, 10**9:
                with self.subTest(first=first, last=last):
                    done, files = self.attempt(arguments, FAIL_FROM=first, FAIL_TO=last)
                    self.assertIn(done.returncode, (2, whole.returncode), done.stderr)
                    self.assertEqual([name for name in files if name.endswith(".part")], [])
                    refusals += done.returncode == 2
                    if done.returncode == 2:
                        self.assertRegex(done.stderr, "isocheck: .*memory" if replays else "isocheck: ")
                    elif replays:
                        self.assertEqual((done.stdout, files), (whole.stdout, whole_files))
        self.assertGreater(refusals, 0)
        wait_for(lambda: not any(self.temporary.iterdir()))

    def test_check_with_every_output_and_the_solver(self):
        for name in "no-valid-order", "G2":
            self.starve("check", EXAMPLES / f"{name}.jsonl", "--model=all", "--report=out/r.html", "--junit=out/j.xml",
                        "--plots=out", "--certificate=out/proof")

    def test_the_other_commands_on_files(self):
        history = EXAMPLES / "G2-item.jsonl"
        (self.folder / "h.gz").write_bytes(gzip.compress(history.read_bytes()))
        (self.folder / "dbcop").write_text('[[{"events": [["w", 1, 1], ["r", 1, 1]], "committed": true}]]')
        self.isocheck("check", "--certificate=proof", history, status=1)
        for arguments in (("verify", history, "proof"), ("shrink", "--sql", history), ("convert", "h.gz", "out/h.edn"),
                          ("convert", "dbcop", "out/h.plume"), ("elle", "-m", "list-append", "-v", history),
                          ("schedule", "--json", "r1(x) w2(x) w1(x) w3(x)")):
            self.starve(*arguments)

    def test_runs(self):
        server = self.start("serve", "--db", "sim:2pl", "--listen", "0")
        postgres = Postgres()
        self.addCleanup(postgres.remove)
        for db in "sim:2pl", "sqlite:", postgres.conninfo(), server.stdout.readline().split()[-1]:
            self.starve("run", "--db", db, "--txns=20", "--clients=2", "--seed=1", "--timeout=2", "--out=out", replays=False)
