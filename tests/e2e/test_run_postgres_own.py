"""`run` against a PostgreSQL that someone else started."""

import socket
from urllib.parse import quote

from support import Case, Postgres, wait_for

PASSWORD = "hunter@2 /swordfish"
CATALOGUE = """SELECT string_agg(name, ' ' ORDER BY name) FROM (SELECT relname FROM pg_class UNION ALL
    SELECT nspname FROM pg_namespace UNION ALL SELECT x FROM t0) AS everything (name)"""
OUR_SCHEMAS = "SELECT nspname FROM pg_namespace WHERE nspname LIKE 'isocheck\\_%'"


class RunOwnPostgres(Case):
    @classmethod
    def setUpClass(cls):
        cls.server = Postgres()
        cls.addClassCleanup(cls.server.remove)
        cls.server.sql(
            f"""CREATE ROLE guest LOGIN PASSWORD '{PASSWORD}'; GRANT CREATE ON DATABASE postgres TO guest;
            CREATE ROLE visitor LOGIN PASSWORD '{PASSWORD}'; CREATE SCHEMA isocheck;
            CREATE TABLE t0 (x name); INSERT INTO t0 VALUES ('precious')"""
        )
        cls.catalogue = cls.server.sql(CATALOGUE)
        cls.db = ("--db", cls.server.conninfo())

    def tearDown(self):
        self.assertEqual(self.server.sql(CATALOGUE), self.catalogue)

    def test_read_committed_keeps_its_promise_and_no_more(self):
        result = self.run_json(*self.db, "--isolation", "read-committed", "--keys", 4, "--txns", 1500)
        self.assertEqual(result["models"], {"read-committed": "valid"})
        self.assertEqual(result["database"]["settings"]["deadlock_timeout"], "10ms")
        done = self.isocheck("check", "--model", "snapshot-isolation", result["file"], status=1)
        self.assertIn("lost-update", done.stdout)

    def test_a_run_with_many_tables_and_statements(self):
        result = self.run_json(*self.db, "--table-keys", 1, "--txns", 600, "--clients", 2)
        self.assertLessEqual(set(result["run"]["errors"]), {"40001", "40P01", "23505"})

    def test_no_password_appears_anywhere(self):
        host, encoded = quote(str(self.server.folder), safe=""), quote(PASSWORD, safe="")
        for db, status in [
            (f"postgres://guest:{encoded}@{host}/postgres", 0),
            (f"postgresql://{host}/postgres?user=guest&password={encoded}", 0),
            (f"{self.server.conninfo('guest')} password='{PASSWORD}'", 0),
            (f"{self.server.conninfo('guest')} password=swordfish", 2),
            (f"{self.server.conninfo('guest')} password={PASSWORD}", 2),
            (f"postgres://guest:hunter%zz@{host}/postgres", 2),
            (f"postgress://guest:{encoded}@{host}/postgres", 2),
        ]:
            with self.subTest(db):
                done = self.isocheck("run", "--db", db, "--txns", 30, "--clients", 2, status=status)
                files = "".join(path.read_text() for path in self.folder.glob("isocheck-out/*/*"))
                self.assertIn("user=guest", files)
                self.assertNotRegex(done.stdout + done.stderr + files, "hunter|swordfish")

    def test_an_unprivileged_role_limits_lock_waits_instead(self):
        guest = ("--db", self.server.conninfo("guest"))
        result = self.run_json(*guest, "--txns", 50, env={"PGPASSWORD": PASSWORD})
        settings = result["database"]["settings"]
        self.assertEqual((settings["deadlock_timeout"], settings["lock_timeout"]), ("1s", "100ms"))

    def test_a_role_that_may_not_create_a_schema_is_told(self):
        visitor = ("--db", self.server.conninfo("visitor"))
        done = self.isocheck("run", *visitor, status=2, env={"PGPASSWORD": PASSWORD})
        self.assertIn("42501: permission denied", done.stderr)

    def test_too_many_clients_leave_no_schema_and_no_output(self):
        done = self.isocheck("run", *self.db, "--clients", 200, "--out", self.out, status=2)
        self.assertIn("too many clients", done.stderr)
        self.assertFalse(self.out.exists())

    def test_a_list_of_hosts_draws_a_warning(self):
        hosts = f"{self.server.conninfo()} host={self.folder},{self.server.folder}"
        self.assertIn("first host", self.isocheck("run", "--db", hosts, "--txns", 10).stderr)

    def test_a_damaged_value_is_a_finding(self):
        process = self.start_load(*self.db, "--tables", 1, "--key-lifetime", 10**9, "--keys", 4, "--seed", 1)
        self.server.sql(
            f"""CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS
                $$BEGIN NEW.val := NEW.val || ',oops'; RETURN NEW; END$$;
            CREATE TRIGGER spoil BEFORE UPDATE ON {self.server.sql(OUR_SCHEMAS)}.t0
                FOR EACH ROW EXECUTE FUNCTION spoil()"""
        )
        wait_for(lambda: any('"ok"' in line and "oops" in line for line in self.history_text().split()))
        self.interrupt(process, status=1)
        self.assertIn("garbage-read", self.result()["anomaly_types"])

    def test_clients_outlive_a_crash_as_new_processes(self):
        process = self.start_load(*self.db, "--model", "strict-serializable")
        self.server.stop()
        self.server.start()
        self.await_commits(process, self.history_text().count('"ok"') + 150)
        self.interrupt(process)
        retired = set()
        for entry in self.history():
            self.assertNotIn(entry["process"], retired)
            if entry["type"] == "info" or entry.get("error", "").startswith("08"):
                retired.add(entry["process"])
        self.assertTrue(retired)

    def test_a_server_that_stays_away_ends_the_run_and_names_what_is_left(self):
        process = self.start_load(*self.db, "--reconnect-timeout", 0.1)
        schema = self.server.sql(OUR_SCHEMAS)
        self.server.stop()
        try:
            done = self.finish(process, 2)
        finally:
            self.server.start()
            self.server.sql(f"DROP SCHEMA IF EXISTS {schema} CASCADE")
        self.assertIn("gave up reconnecting", done.stderr)
        self.assertIn(schema, done.stderr)
        self.assertEqual((self.result()["verdict"], self.result()["run"]["ending"]), ("valid", "failed"))

    def test_a_standby_is_refused_in_plain_words(self):
        self.server.stop()
        (self.server.data / "standby.signal").touch()
        self.server.start()
        self.addCleanup(self.server.program, "pg_ctl", "promote")
        self.assertIn("a standby takes neither", self.isocheck("run", *self.db, status=2).stderr)

    def test_a_silent_server_cannot_hang_the_connect(self):
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.folder / ".s.PGSQL.5432"))
            listener.listen()
            for setting, timeout in [("", 0.1), ("connect_timeout=1", 86400)]:
                db = ("--db", f"host={self.folder} {setting}")
                done = self.isocheck("run", *db, "--timeout", timeout, status=2)
                self.assertIn("did not answer in time", done.stderr)
