"""`run` through pgbouncer in transaction mode."""

import json
import subprocess

from support import NAMELESS, Case, Postgres

POOL_SIZE = 4
SESSION_STATE = """SELECT pg_backend_pid(), (SELECT string_agg(name, ' ') FROM pg_prepared_statements),
    (SELECT string_agg(name || '=' || setting, ' ' ORDER BY name) FROM pg_settings
        WHERE source = 'session' AND setting <> reset_val), current_setting('search_path')"""


class RunThroughPooler(Case):
    @classmethod
    def setUpClass(cls):
        cls.server = Postgres()
        cls.addClassCleanup(cls.server.remove)
        cls.server.sql("CREATE ROLE guest LOGIN PASSWORD 'hunter2'; GRANT CREATE ON DATABASE postgres TO guest")

    def tearDown(self):
        self.assertEqual(self.server.sql("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'isocheck%'"), "")

    def start_pooler(self, settings="", login="user=admin"):
        pooled = self.server.start_pooler(self, POOL_SIZE, settings, login)
        self.nameless = f"{pooled} {NAMELESS}"
        return "--db", pooled

    def sessions(self):
        """The state of each session in the pool, as its next borrower finds it."""
        borrowers = [
            subprocess.Popen([self.server.programs / "psql", "-XAtqd", self.nameless],
                             stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            for _ in range(POOL_SIZE)
        ]
        states = []
        for borrower in borrowers:
            print(f"BEGIN; {SESSION_STATE};", file=borrower.stdin, flush=True)
            states.append(borrower.stdout.readline())
        for borrower in borrowers:
            borrower.communicate("COMMIT;")
        return sorted(states)

    def assert_healthy(self, result):
        self.assertEqual(result["verdict"], "valid")
        self.assertEqual(result["database"]["settings"]["session"], "shared")
        self.assertGreater(result["transactions"]["ok"], 100)
        self.assertLessEqual(set(result["run"]["errors"]), {"40001", "40P01", "23505", "55P03"})

    def test_two_runs_share_a_pool_and_leave_its_sessions_as_they_were(self):
        db = self.start_pooler()
        self.server.program("psql", "-Xd", self.nameless, "-c", "PREPARE theirs AS SELECT 1; SET search_path = mine")
        before = self.sessions()
        self.assertEqual(sum("|theirs|search_path=mine|" in state for state in before), 1)
        runs = [
            self.start("run", *db, "--json", "--txns", 500, "--out", "many-tables", "--table-keys", 1),
            self.start("run", *db, "--json", "--txns", 500, "--out", "rows", "--workload", "bank"),
        ]
        for run in runs:
            result = json.loads(self.finish(run, 0).stdout)
            self.assert_healthy(result)
            self.assertEqual(result["database"]["settings"]["deadlock_timeout"], "10ms")
        self.assertEqual(self.sessions(), before)

    def test_sessions_may_be_reset_after_every_transaction(self):
        db = self.start_pooler("server_reset_query_always = 1", "user=guest password=hunter2")
        result = self.run_json(*db, "--txns", 300)
        self.assert_healthy(result)
        self.assertEqual(result["database"]["settings"]["lock_timeout"], "100ms")

    def test_the_level_is_the_one_asked_for(self):
        level = ("--isolation", "repeatable-read", "--model", "serializable")
        result = self.run_until_found({"G2-item"}, *self.start_pooler(), *level, "--keys", 6, "--txns", 600)
        self.assertEqual(result["anomaly_types"], ["G2-item"])

    def test_cut_connections_leave_nothing_in_the_pool(self):
        db = self.start_pooler()
        result = self.run_json(*db, "--fault", "disconnect", "--fault-interval", 0.05, "--txns", 500)
        self.assertEqual(result["verdict"], "valid")
        for state in self.sessions():
            self.assertRegex(state, r'^\d+\|\|\|"\$user", public$')

    def test_a_pool_that_allows_no_transactions_is_named(self):
        done = self.isocheck("run", *self.start_pooler(login="user=admin pool_mode=statement"), status=2)
        self.assertIn("statement pooling mode", done.stderr)
