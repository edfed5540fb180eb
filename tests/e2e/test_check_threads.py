"""Checks of histories large enough to use every thread."""

import os
import pty
import random
import resource
import unittest

from support import ISOCHECK, Case, wait_for


def history(txns, registers):
    """From a store whose reads are sometimes stale."""
    chance, lists, lines = random.Random(1), {}, []
    for number in range(txns):
        ops = []
        for key in chance.sample(range(number // 200, number // 200 + 8), 3):
            values = lists.setdefault(key, [])
            seen = values[: len(values) - (chance.random() < 0.02)]
            if chance.random() < 0.5:
                values.append(number + 1)
                ops.append(f"[:{'w' if registers else 'append'} {key} {number + 1}]")
            else:
                ops.append(f"[:r {key} {(seen[-1] if seen else 'nil') if registers else seen}]")
        lines += [f"{{:type :{kind} :process {number % 7} :value [{' '.join(ops)}]}}\n" for kind in ("invoke", "ok")]
    return "".join(lines)


class LargeChecks(Case):
    def setUp(self):
        super().setUp()
        self.path = self.folder / "h.edn"

    def test_results_are_the_same_on_any_number_of_threads(self):
        for registers in False, True:
            self.path.write_text(history(9000, registers))
            models = "strict-serializable,causal,strong-session-read-atomic"
            outputs = {self.isocheck("check", "--model", models, "--threads", threads, self.path, status=1).stdout
                       for threads in (1, 2, 5)}
            self.assertEqual(len(outputs), 1)

    def test_stats_list_the_phases(self):
        stats = self.isocheck("check", "--stats", "-", stdin=history(1, False)).stderr
        self.assertRegex(stats, r"reading +[\d.]+ s +\d+ MB\ninference .*\ncycles ")

    def test_a_long_check_shows_progress_on_a_terminal(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        process = self.start("check", "-", stderr=terminal)
        os.close(terminal)
        wait_for(lambda: b"MB: reading" in os.read(screen, 4096))
        self.finish(process, 0, history(1, False))

    @unittest.skipIf(b"san.so" in open(ISOCHECK, "rb").read(), "sanitizers reserve terabytes of address space")
    def test_running_out_of_memory_is_a_message(self):
        self.path.write_text("".join(f"{{:type :ok :value [[:append {key} 1]]}}\n" for key in range(500_000)))
        done = self.isocheck("check", self.path, status=2,
                             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (50_000_000,) * 2))
        self.assertIn("h.edn: out of memory", done.stderr)
