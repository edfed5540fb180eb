"""The rw-register workload against real databases, with every verdict verified."""

from support import Case


class Registers(Case):
    def run_verified(self, *arguments, status):
        result = self.run_json("--workload", "rw-register", "--model", "serializable", "--txns", 3000,
                               "--certificate", "certificate", *arguments, status=status)
        self.isocheck("verify", self.out / "history.jsonl", "certificate")
        self.assertTrue(result["proved"])
        self.assertTrue(any(op[0] == "r" and op[2] for entry in self.history() for op in entry["value"]))
        return result["anomaly_types"]

    def test_sqlite_is_serializable(self):
        self.assertEqual(self.run_verified(status=0), [])

    def test_postgres_is_serializable(self):
        self.assertEqual(self.run_verified("--db", "postgres:local", status=0), [])

    def test_postgres_repeatable_read_is_refuted(self):
        self.assertEqual(self.run_verified("--db", "postgres:local", "--isolation", "repeatable-read", status=1), ["G2-item"])
