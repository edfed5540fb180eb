"""Phantoms, application invariants and the matrix, against real databases."""

import json

from support import EITHER_VERDICT, Case, wait_for

WORKLOADS = ("predicate", "bank", "on-call", "booking")
RACE = ("--db", "postgres:local", "--model", "serializable", "--txns", 3000)


class Applications(Case):
    def run_verified(self, db, workload, *arguments, status=0):
        result = self.run_json("--db", db, "--workload", workload, "--model", "serializable", "--txns", 3000,
                               "--certificate", "certificate", *arguments, status=status)
        self.isocheck("verify", self.out / "history.jsonl", "certificate")
        self.assertTrue(result["proved"])
        return result

    def test_repeatable_read_has_phantoms(self):
        self.run_until_found({"G2"}, *RACE, "--workload", "predicate", "--isolation", "repeatable-read")

    def test_invariants_break_and_show_offline(self):
        for workload, isolation, words in (("on-call", "repeatable-read", "Nobody is on call"),
                                           ("booking", "repeatable-read", "is booked twice"),
                                           ("bank", "read-committed", "added up the accounts")):
            with self.subTest(workload):
                self.run_until(lambda result: words in self.isocheck("check", result["file"], status=EITHER_VERDICT).stdout,
                               *RACE, "--workload", workload, "--isolation", isolation, "--certificate", "proof")
                self.assertEqual(self.result()["verdict"], "invalid")
                self.isocheck("verify", self.out / "history.jsonl", "proof")

    def test_serializable_is_clean(self):
        for db, txns in (("postgres:local", 1000), ("mariadb:local", 200), ("sqlite::memory:", 300), ("sim:ssi", 3000)):
            for workload in WORKLOADS:
                with self.subTest(db=db, workload=workload):
                    self.run_verified(db.replace(":memory:", f"{workload}.db"), workload, "--txns", txns)
                    self.assertNotIn("Broken", self.isocheck("check", self.out / "history.jsonl").stdout)

    def test_locking_without_ranges_is_only_repeatable_read(self):
        self.run_verified("sim:2pl?range-locks=off", "predicate", "--seed", 1, status=1)
        self.isocheck("check", "--model", "repeatable-read", "--require-proof", self.out / "history.jsonl")

    def matrix_shows_what_postgres_allows(self):
        levels = json.loads(self.isocheck("matrix", "--db", "postgres:local", "--time", 2, "--json").stdout)["levels"]
        self.assertEqual([level["isolation"] for level in levels], ["read-committed", "repeatable-read", "serializable"])
        self.assertLessEqual(set(levels[1]["anomaly_types"]), {"G2-item", "G2", "no-valid-order"})
        self.assertEqual(levels[2]["anomaly_types"], [])
        self.assertTrue(all((self.folder / path).exists() for level in levels for path in level["histories"]))
        return "lost-update" in levels[0]["anomaly_types"] and "G2" in levels[1]["anomaly_types"]

    def test_matrix_keeps_each_history(self):
        wait_for(self.matrix_shows_what_postgres_allows)

    def test_matrix_reports_a_broken_promise(self):
        done = self.isocheck("matrix", "--db", "sim:2pl?bug=early-unlock&rate=0.2", "--time", 1, status=1)
        self.assertIn("BROKEN", done.stdout)
