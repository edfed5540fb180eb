"""The cas-register workload on every driver."""

from adapters import AdapterCase


class CasRegister(AdapterCase):
    def run_cas(self, url, *arguments, status=0):
        return self.run_json("--workload", "cas-register", "--db", url, "--txns", 1500, "--seed", 1, *arguments, status=status)

    def assert_linearizable(self, url, *arguments):
        result = self.run_cas(url, "--final-reads", "--certificate", "proof", *arguments)
        self.assertEqual((result["options"]["model"], result["proved"]), ("linearizable", True))
        self.assertFalse({"unexpected_errors", "unsettled"} & set(result["run"]))
        self.isocheck("verify", self.out / "history.jsonl", "proof")
        swaps = [(entry["type"], *entry["value"][1]) for entry in self.history() if entry["f"] == "cas"]
        self.assertLessEqual({("ok", True), ("ok", False), ("fail", False)}, {(kind, old == new) for kind, old, new in swaps})
        self.assertTrue(any(entry.get("final") for entry in self.history()))

    def test_sqlite_records_each_cas_with_its_sql(self):
        self.assert_linearizable("sqlite:")
        swap = next(entry for entry in self.history() if (entry["type"], entry["f"]) == ("ok", "cas"))
        key, (old, new) = swap["value"]
        self.assertRegex(swap["sent"][1][0], f"SET val = {new} WHERE k = {key} AND val = {old}$")

    def test_postgres(self):
        self.assert_linearizable("postgres:local", "--isolation", "read-committed")

    def test_mariadb_counts_a_cas_that_changes_nothing(self):
        self.assert_linearizable("mariadb:local", "--isolation", "repeatable-read")

    def test_serve(self):
        server = self.start("serve", "--db", "sim:si", "--listen", "0")
        self.assert_linearizable(server.stdout.readline().split()[-1])
        self.interrupt(server)

    def test_the_example_adapter(self):
        self.assert_linearizable(self.serve())

    def test_an_adapter_without_cas_is_told_so(self):
        for answer_to_cas in {"type": "ok"}, {"type": "fail"}, {"type": "info", "error": "KeyError"}, None:
            def twist(_, request, answer):
                is_cas = request["ops"][0][0] == "cas"
                return answer_to_cas and {**answer_to_cas, "ops": request["ops"]} if is_cas else answer

            done = self.isocheck("run", "--workload", "cas-register", "--db", self.serve(twist), status=2)
            self.assertIn('lacks ["cas", key, old, new]', done.stderr)

    def test_stale_or_dirty_reads_are_no_alarm_where_they_are_allowed(self):
        for url, model in ("sim:2pl?replicas=2", "serializable"), ("sim:read-uncommitted?rollbacks=0.5", "strong-read-uncommitted"):
            self.assertEqual(self.run_cas(url)["options"]["model"], model)
            self.run_cas(url, "--model", "linearizable", status=1)

    def test_bugs_of_the_engine_are_caught(self):
        for url in "sim:si?bug=stale-snapshot&rate=0.1", "sim:2pl?bug=lost-write&rate=0.1", "sim:occ?bug=skipped-validation&rate=1":
            self.run_cas(url, "--txns", 3000, status=1)
            self.assertIn("<svg", (self.out / "report.html").read_text())
