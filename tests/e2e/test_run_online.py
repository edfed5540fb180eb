"""`run --online`: epochs on fresh keys, each checked while the next one runs."""

import itertools
import json
import re
import sqlite3
import threading
from contextlib import closing

from adapters import AdapterCase, Store
from sql_adapters import WORKLOADS, SqlAdapterCase
from support import Case, wait_for

FILES = ["history.jsonl", "report.html", "result.json"]


def online(epoch, epochs):
    return "--online", "--epoch", epoch, "--txns", epoch * epochs


def assert_all_proved(case, result, epochs):
    case.assertEqual(result["epochs"], {"checked": epochs, "proved": epochs, "unproved": 0, "empty": 0, "kept": epochs})
    case.assertTrue(result["proved"])
    case.assertEqual(sorted(path.name for path in case.out.iterdir()), FILES)


class Simulated(Case):
    def test_clean_epochs_are_only_counted(self):
        for workload in WORKLOADS:
            with self.subTest(workload):
                result = self.run_json("--db", "sim:2pl?partitions=3&crashes=0.02", "--workload", workload, "--seed", 1, *online(150, 4))
                assert_all_proved(self, result, 4)
                self.assertEqual(sum(result["transactions"].values()), 600)
                self.assertEqual(sum(entry["type"] == "invoke" for entry in self.history()), 150)
                self.assertEqual(self.history()[0]["process"] == "workload", workload in ("bank", "on-call", "booking"))

    def test_the_first_violation_ends_the_run_and_its_epoch_stands_alone(self):
        result = self.run_json("--db", "sim:ssi?bug=lost-write&rate=0.001", "--online", "--epoch", 50, "--seed", 1, "--certificate", "proof",
                               status=1)
        epochs, history = result["epochs"], self.out / "history.jsonl"
        self.assertGreater(epochs["kept"], 1)
        self.assertEqual((epochs["checked"], epochs["proved"], result["run"]["ending"]), (epochs["kept"], epochs["kept"] - 1, "stopped"))
        self.assertEqual(sorted(path.name for path in self.out.iterdir()), FILES)
        self.assertIn("lost-write", (self.out / "report.html").read_text())
        alone = json.loads(self.isocheck("check", "--json", "--model", result["options"]["model"], history, status=1).stdout)
        self.assertEqual(alone["anomalies"], result["anomalies"])
        self.isocheck("verify", history, "proof")

    def test_an_epoch_that_is_not_proved_is_never_passed_off_as_proved(self):
        load = ("--db", "sim:occ", "--workload", "rw-register", "--model", "serializable", "--clients", 30, "--read-share", 0.2, "--seed", 1,
                "--search-timeout", 0, "--online", "--epoch", 500, "--txns", 1001)
        result = self.run_json(*load)
        self.assertEqual((result["verdict"], result["proved"], result["epochs"]["unproved"], result["epochs"]["kept"]), ("valid", False, 2, 1))
        done = self.isocheck("run", *load, "--require-proof", status=3)
        self.assertIn("3 checked, 1 proved valid, 2 not proved", done.stdout)
        self.assertIn("epoch 1 showed no violation, but was not proved", done.stderr)

    def test_it_goes_on_until_ctrl_c(self):
        process = self.start("run", "--db", "sim:ssi", "--online", "--epoch", 3000, "--out", self.out)
        seen = set()
        wait_for(lambda: seen.add(self.kept_epoch()) or len(seen - {""}) > 1)
        self.interrupt(process)
        result = self.result()
        self.assertEqual((result["run"]["ending"], result["proved"]), ("interrupted", True))
        self.assertGreaterEqual(sum(result["transactions"].values()), 6000)

    def kept_epoch(self):
        try:
            with open(self.out / "epoch-kept.jsonl") as file:
                return file.readline()
        except FileNotFoundError:
            return ""

    def test_options_that_do_not_go_together(self):
        for options in ("--epoch", 5), ("--online", "--no-check"), ("--online", "--stats"):
            self.assertIn("--online", self.isocheck("run", *options, status=2).stderr)


class Adapters(AdapterCase):
    def test_a_write_that_lands_in_a_later_epoch_is_seen_by_nobody(self):
        class Late(Store):
            held, landed, order = [], 0, threading.Lock()

            def answer(self, path, request):
                with self.order:
                    if path == "/txn" and request["id"] > 2 and request["id"] % 7 == 0:
                        self.held.append(request)
                        return {"type": "info"}
                    if path == "/txn" and self.held and self.held[0]["id"] + 40 < request["id"]:
                        super().answer(path, self.held.pop(0))
                        self.landed += 1
                return super().answer(path, request)

        for workload in "list-append", "predicate":
            with self.subTest(workload):
                store = Late("serializable")
                store.held = []
                result = self.run_json("--db", self.serve(store=store), "--workload", workload, "--final-reads", *online(30, 3))
                assert_all_proved(self, result, 3)
                self.assertGreater(store.landed, 0)

    def test_an_epoch_without_a_commit_does_not_spoil_the_run(self):
        class Refusing(Store):
            def answer(self, path, request):
                return {"type": "fail"} if request.get("id", 0) >= 2 + 20 else super().answer(path, request)  # the handshake takes two

        result = self.run_json("--db", self.serve(store=Refusing("serializable")), *online(20, 2))
        self.assertEqual(result["epochs"], {"checked": 2, "proved": 1, "unproved": 0, "empty": 1, "kept": 1})


class Sql(SqlAdapterCase):
    def test_the_tables_of_clean_epochs_are_dropped_as_the_run_goes(self):
        result = self.run_json("--db", self.serve(), "--plain", "--clients", 2, "--tables", 1, *online(10, 4))
        assert_all_proved(self, result, 4)
        sent = [sql for sql, _ in itertools.chain(*self.engine.log.values())]
        self.assertEqual(len({sql for sql in sent if re.match(r"CREATE TABLE \w+_t\d", sql)}), 4)
        # Each turn of an epoch has a session of its own.
        turns = [" ".join(sql for sql, _ in log) for log in self.engine.log.values()]
        self.assertTrue(any(re.search(r"CREATE TABLE \w+_t3.*DROP TABLE [\w ]+_t1\b", turn) for turn in turns))

    def test_an_epoch_defines_its_own_tables_and_none_is_left(self):
        for workload in "bank", "predicate":
            with self.subTest(workload):
                result = self.run_json("--db", "sqlite:own.db", "--workload", workload, "--final-reads", "--clients", 2, *online(25, 3))
                assert_all_proved(self, result, 3)
                text = self.history_text()
                defined = set(re.findall(r"CREATE TABLE (\w+)", text))
                self.assertEqual(set(re.findall(r"isocheck_[0-9a-f]+_t\d+", text)), defined)
                self.assertTrue(defined and not any(name.endswith("_t0") for name in defined))
                with closing(sqlite3.connect(self.folder / "own.db")) as own:
                    self.assertEqual(own.execute("SELECT name FROM sqlite_master").fetchall(), [])


class Faults(Case):
    def test_each_epoch_has_whole_faults_and_then_its_final_reads(self):
        result = self.run_json("--db", "postgres:local", "--fault", "disconnect", "--fault-interval", 0.001, "--fault-duration", 600,
                               "--clients", 3, *online(30, 6))
        self.assertGreaterEqual(result["epochs"]["proved"], 3)
        history = self.history()
        faults = [entry["index"] for entry in history if entry["process"] == "nemesis"]
        self.assertIn(len(faults), (0, 2))
        self.assertLess(max(faults, default=0), min(entry["index"] for entry in history if entry.get("final")))
        self.assertEqual(self.leftovers(), [])
