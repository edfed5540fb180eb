"""Starts `run` and `hunt` as three ranks on this machine, over loopback and shared memory only."""

import os
from pathlib import Path

from support import ISOCHECK, Case, processes_in

MPIRUN = ("mpirun --oversubscribe --mca oob_tcp_if_include lo --mca btl self,vader --bind-to none --quiet"
          + " --allow-run-as-root" * (os.geteuid() == 0)).split()
AHEAD = ["unshare", *["--user", "--map-current-user"] * (os.geteuid() != 0), "--time", "--monotonic", "900", "--fork"]
BEHIND_AND_SLOW = ["faketime", "-f", "-20 x0.9"]


class RankCase(Case):
    wrappers = [], [], []  # what each rank is started through
    launcher_options = []

    def command(self, arguments):
        """Only rank 0 works in the test's folder, so the others cannot read its files."""
        if arguments[0] not in ("run", "hunt"):
            return super().command(arguments)
        elsewhere = self.folder / "elsewhere"
        elsewhere.mkdir(exist_ok=True)
        words = [*MPIRUN, *self.launcher_options]
        for rank, wrapper in enumerate(self.wrappers):
            words += [*[":"] * bool(rank), "-n", "1", "--wdir", elsewhere if rank else self.folder, *wrapper, ISOCHECK, *arguments]
        return words

    def start(self, *arguments, env=None, **options):
        # Open MPI does not free all that it allocates.
        leaks = {"ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}
        return super().start(*arguments, env={**leaks, **(env or {})}, **options)

    def pid_of_rank(self, rank):
        def is_that_rank(process):
            try:
                return (os.readlink(process / "exe") == os.path.realpath(ISOCHECK) and (process / "comm").read_text() == "isocheck\n"
                        and f"OMPI_COMM_WORLD_RANK={rank}".encode() in (process / "environ").read_bytes().split(b"\0"))
            except OSError:
                return False
        return min(pid for pid in processes_in(self.folder) if is_that_rank(Path(f"/proc/{pid}")))
