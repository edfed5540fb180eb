"""Adapters differ on what a write does that does not fit its row. Each gets the verdict that it deserves."""

import itertools
import json
import random

from adapters import AdapterCase, Store
from support import EITHER_VERDICT, wait_for

CROWD = ("--workload", "predicate", "--keys", 4, "--clients", 16, "--final-reads")


class Rows(AdapterCase):
    def committed(self, function):
        return [op for entry in self.history() if entry["type"] == "ok" for op in entry["value"] if op[0] == function]

    def test_an_honest_store_passes_whatever_it_does_with_a_missing_row(self):
        for level, misfit in itertools.product(("read-committed", "snapshot-isolation", "serializable"), ("no-op", "write", "fail")):
            with self.subTest(level=level, misfit=misfit):
                result = self.run_json("--db", self.serve(store=Store(level, misfit)), *CROWD, "--txns", 600, "--model", level)
                self.assertEqual(result["transactions"]["ok"] + result["transactions"]["fail"], self.history_text().count('"invoke"'))
                self.assertTrue(self.committed("delete") and self.committed("w"))
                self.assertNotIn("unsettled", result["run"])
                self.assertTrue(result["proved"] or level == "read-committed")

    def test_so_it_does_with_old_snapshots_and_lost_answers(self):
        chance = random.Random(1)
        for level, misfit in itertools.product(("read-committed", "snapshot-isolation"), ("no-op", "write")):
            with self.subTest(level=level, misfit=misfit):
                store = Store(level, misfit, stale=12)
                url = self.serve(lambda _, __, answer: {"type": "info"} if chance.random() < 0.1 else answer, store=store)
                self.run_until(lambda _: store.misfits["delete"] and store.misfits["w"] and "in-doubt" in self.history_text(),
                               "--db", url, *CROWD, "--txns", 800, "--model", level, status=0)
                self.assertEqual(store.misfits["insert"], 0)
                self.isocheck("check", self.out / "history.jsonl", "--model", level, "--order", "time")

    def test_a_transaction_that_never_completed_may_have_skipped_a_write(self):
        self.run_json("--db", self.serve(), "--workload", "predicate", "--txns", 1)
        entries = [("ok", 0, [["insert", 1, 10]]), ("invoke", 1, [["w", 1, 11], ["r", 1, None], ["insert", 2, 20]]),
                   ("ok", 0, [["r", 1, 10], ["delete", 1]]), ("ok", 0, [["rp", ["range", 0, 99], [[2, 20]]]])]
        lines = [json.dumps({"type": kind, "process": process, "f": "txn", "value": ops}) + "\n" for kind, process, ops in entries]
        strict = "check", "--model", "strict-serializable", "--require-proof"
        self.isocheck(*strict, "-", stdin="".join(lines), status=1)
        (self.folder / "cut").write_text(self.history_text().splitlines(keepends=True)[0] + "".join(lines))
        self.isocheck(*strict, "cut", "--certificate", "proof")
        self.isocheck("verify", "cut", "proof")
        self.isocheck("convert", "cut", "cut.edn")
        self.isocheck(*strict, "cut.edn")

    def test_phantoms_by_delete_are_caught(self):
        class BlindToDeletes(Store):
            def disturbs(self, done, key, before, after):
                return after is not None and super().disturbs(done, key, before, after)

        url = self.serve(store=BlindToDeletes("serializable", "no-op"))
        self.run_until(lambda result: any(name.startswith("G2") for name in result["anomaly_types"]),
                       "--db", url, *CROWD, "--txns", 1500, "--certificate", "proof")
        self.isocheck("verify", self.out / "history.jsonl", "proof")

    def test_a_delete_that_is_not_applied_is_caught(self):
        class KeepsRows(Store):
            def kept(self, writes):
                return {key: value for key, value in writes.items() if value is not None}

        self.run_until(lambda result: result["verdict"] == "invalid", "--db", self.serve(store=KeepsRows("snapshot-isolation", "no-op")),
                       *CROWD, "--txns", 600, "--model", "snapshot-isolation", "--settle-timeout", 0)


class Matrix(AdapterCase):
    def matrix(self, level, *arguments, **options):
        url = self.serve(store=Store(level, "no-op"))
        return self.isocheck("matrix", "--db", url, "--time", 1.5, *arguments, **options).stdout

    def test_an_adapter_is_held_to_the_names_of_its_levels_unless_it_promises_less(self):
        levels = json.loads(self.matrix("snapshot-isolation", "--json", status=EITHER_VERDICT))["levels"]
        self.assertEqual([(level["promise"], level["promise_source"]) for level in levels],
                         [(model, "assumed") for model in ("read-uncommitted", "read-committed", "read-committed", "serializable")])
        self.assertFalse(any(level["promise_broken"] for level in levels[:3]))
        self.matrix("snapshot-isolation", "--promise", "snapshot-isolation", status=0)

    def test_a_promise_can_be_given(self):
        options = "--isolation", "repeatable-read,serializable", "--promise", "serializable=serializable,snapshot-isolation"
        text = wait_for(lambda: "BROKEN" in (text := self.matrix("snapshot-isolation", *options, status=EITHER_VERDICT)) and text)
        self.assertIn("repeatable-read promises snapshot-isolation: kept", text)
        self.assertIn("serializable promises serializable: BROKEN", text)
        for promise, message in ("snapshot=prefix", "unknown level 'snapshot'"), ("serializable=", "unknown model"), ("all", "one model"):
            self.assertIn(message, self.isocheck("matrix", "--db", "sqlite:", "--promise", promise, status=2).stderr)
