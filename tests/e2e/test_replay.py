"""`replay`, on throwaway servers and on a user's own."""

import json
import shutil
import subprocess
from pathlib import Path

from support import Case, Postgres, public_folder, wait_for

ON_CALL = Path(__file__).resolve().parents[2] / "docs/examples/on-call.spec"
SKEW = ON_CALL.read_text() + "permutation a_begin b_begin a_count b_count a_leave b_leave a_commit b_commit\n"


class Replay(Case):
    def replay(self, spec, *arguments, status=0):
        (self.folder / "x.spec").write_text(spec)
        return self.isocheck("replay", "x.spec", *arguments, status=status)

    def replay_json(self, *arguments, **options):
        return json.loads(self.replay(*arguments, "--json", **options).stdout)


class OnSqlite(Replay):
    def test_every_interleaving_or_a_seeded_sample(self):
        result = self.replay_json(ON_CALL.read_text(), "--db", "sqlite:")
        self.assertEqual((result["verdict"], result["interleavings"], result["sampled"]), ("valid", 70, False))
        samples = [self.replay(ON_CALL.read_text(), "--db", "sqlite:", "--all", "--limit", 3, "--seed", seed).stdout for seed in (1, 1, 2)]
        self.assertIn("a sample (seed 1) of 70 interleavings", samples[0])
        self.assertEqual(samples[0], samples[1])
        self.assertNotEqual(samples[0].split("valid:")[0], samples[2].split("valid:")[0])
        self.assertEqual(self.leftovers(), [])

    def test_a_volatile_step_is_named(self):
        result = self.replay_json("session a step toss { SELECT random() }", "--db", "sqlite:", status=3)
        self.assertEqual(result["reason"], "step toss differs between two equal serial runs")

    def test_bad_input_gets_its_line_and_the_cause(self):
        for spec, database, words in [
            ("session a\nstep x {", "sqlite:", "x.spec:2: the { on this line is never closed"),
            ("\n\nsetup { CREATE TALBE t }\nsession a step x {}", "sqlite:", "x.spec:3: the set-up failed: SQLITE_1: near"),
            ("session a\nstep x { SELECT * FROM nowhere }", "sqlite:", "x.spec:2: step x failed every time: SQLITE_1: no such table"),
            ("session a\nstep x { BEGIN ISOLATION LEVEL SERIALIZABLE }", "sqlite:", "x.spec:2: session a could not begin"),
            ("session a\nstep x {\0}", "sqlite:", "x.spec:2: a spec is text"),
            (SKEW, "sim:ssi", "takes no SQL"),
        ]:
            with self.subTest(spec):
                self.assertIn(words, self.replay(spec, "--db", database, status=2).stderr)
                self.assertIn(words, self.replay_json(spec, "--db", database, status=2)["error"])
        self.assertIn("--db", self.replay(SKEW, status=2).stderr)

    def test_a_spec_that_windows_saved(self):
        (self.folder / "x.spec").write_bytes(SKEW.replace("\n", "\r\n").encode("utf-16"))
        self.assertIn("valid: 1 of 1", self.isocheck("replay", "x.spec", "--db", "sqlite:").stdout)

    def test_line_endings_and_no_break_spaces_do_not_change_the_sql(self):
        spec = "session\u00a0a\nstep s { SELECT 1 -- and\n\n\u00a0 + 1, 'a\u00a0b\nc'; }\npermutation s\n"
        for ending in "\n", "\r", "\r\n":
            (self.folder / "x.spec").write_bytes(spec.replace("\n", ending).encode())
            shown = json.loads(self.isocheck("replay", "x.spec", "--db", "sqlite:", "--json").stdout)["shown"]
            self.assertEqual(shown[0]["steps"][0]["results"][0]["rows"], [["2", "a\u00a0b\nc"]])


class OnOwnPostgres(Replay):
    @classmethod
    def setUpClass(cls):
        cls.server = Postgres()
        cls.addClassCleanup(cls.server.remove)
        cls.server.sql("CREATE ROLE guest LOGIN PASSWORD 'hunter2'; GRANT CREATE ON DATABASE postgres TO guest;"
                       "CREATE TABLE doctors AS SELECT 'mine' AS name")
        cls.admin = "--db", cls.server.conninfo()

    def tearDown(self):
        self.assertEqual(self.server.sql("SELECT nspname FROM pg_namespace WHERE nspname LIKE 'isocheck%'"), "")
        self.assertEqual(self.server.sql("TABLE doctors"), "mine")

    def test_write_skew_shows_at_the_levels_that_allow_it(self):
        guest = "--db", self.server.conninfo("guest") + " password=hunter2"
        result = self.replay_json(ON_CALL.read_text(), *guest, "--isolation", "repeatable-read", status=1)
        # Valid are those in which one commits before the other has counted.
        self.assertEqual((result["invalid"], result["valid"], len(result["shown"])), (60, 10, 1))
        self.assertEqual([mismatch["place"] for mismatch in result["shown"][0]["mismatches"]], ["step b_count", "step a_count"])
        self.assertEqual(self.replay_json(ON_CALL.read_text(), *guest, "--isolation", "serializable")["valid"], 70)

    def test_the_text_shows_the_interleaving_at_the_default_level(self):
        text = self.replay("setup { RESET ALL; DROP TABLE IF EXISTS doctors }" + SKEW, *self.admin, status=1).stdout
        self.assertIn("a plain BEGIN is read-committed", text)
        self.assertRegex(text, r"\n {40,}b_count: SELECT")
        self.assertIn("in the order alice, bob: step b_count gives n = 1, instead of n = 2", text)

    def test_a_step_may_end_by_its_own_time_out(self):
        spec = """setup { CREATE TABLE t () } session a step hold { BEGIN; LOCK t }
            session b step wait { SET lock_timeout = 50; LOCK t } permutation hold wait(*)"""
        steps = self.replay_json(spec, *self.admin)["shown"][0]["steps"]
        self.assertEqual(steps[1]["results"][1]["error"]["code"], "55P03")

    def test_ctrl_c_cancels_and_cleans_up(self):
        (self.folder / "x.spec").write_text("setup { CREATE TABLE t () } session a step nap { BEGIN; LOCK t; SELECT pg_sleep(999) }")
        process = self.start("replay", "x.spec", *self.admin)
        wait_for(lambda: self.server.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        self.assertIn("interrupted", self.interrupt(process, status=3).stdout)

    def test_a_pooler_must_leave_each_session_its_own(self):
        folder = self.server.folder
        (folder / "pgbouncer.ini").write_text(
            "[databases]\n" + "".join(f"{mode} = host={folder} user=admin dbname=postgres pool_mode={mode}\n" for mode in ("session", "transaction"))
            + f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 6432\nauth_type = any\n")
        pooler = subprocess.Popen([shutil.which("pgbouncer") or "/usr/sbin/pgbouncer", "-q", "pgbouncer.ini"], cwd=folder, **self.server.owner)
        self.addCleanup(pooler.wait)
        self.addCleanup(pooler.terminate)
        pooled = f"host={folder} port=6432 user=admin dbname="
        wait_for(lambda: subprocess.run([self.server.programs / "pg_isready", "-qd", pooled + "session"]).returncode == 0)
        self.assertIn("pool in session mode", self.replay(SKEW, "--db", pooled + "transaction", status=2).stderr)
        self.replay(SKEW, "--db", pooled + "session", status=1)


class OnOwnMariadb(Replay):
    def sql(self, text):
        return subprocess.run(["mariadb", "--no-defaults", f"--socket={self.socket}", "-uroot", "-Ne", text],
                              capture_output=True, text=True).stdout.split()

    def test_a_user_with_few_rights(self):
        home = public_folder()
        self.addCleanup(shutil.rmtree, home)
        self.socket = home / "socket"
        settings = ["--no-defaults", "--user=root", f"--datadir={home}/data", "--innodb-log-file-size=8M", "--loose-debug-no-sync"]
        subprocess.run(["mariadb-install-db", *settings, "--skip-test-db", "--auth-root-authentication-method=normal"], check=True, capture_output=True)
        server = subprocess.Popen(["/usr/sbin/mariadbd", *settings, "--skip-networking", f"--socket={self.socket}"], stderr=subprocess.DEVNULL)
        self.addCleanup(server.wait)
        self.addCleanup(server.kill)
        wait_for(lambda: self.sql("SELECT 1"))
        self.sql("CREATE DATABASE app; CREATE TABLE app.doctors (k int); GRANT ALL ON app.* TO guest@localhost IDENTIFIED BY 'hunter2'")
        guest = "--db", f"mysql://guest:hunter2@localhost/app?socket={self.socket}"
        self.assertIn("GRANT ALL ON `isocheck\\_%`.*", self.replay(SKEW, *guest, status=2).stderr)

        self.sql("GRANT ALL ON `isocheck\\_%`.* TO guest@localhost")
        self.assertEqual(self.replay_json(SKEW, *guest, status=1)["isolation"], "repeatable-read")
        run = self.replay_json(SKEW, *guest, "--isolation", "serializable")["shown"][0]
        self.assertTrue(run["steps"][4]["waited"])
        self.assertEqual(len(run["committed"]), 1)
        self.assertEqual(self.sql("SHOW DATABASES LIKE 'isocheck%'; SHOW TABLES FROM app"), ["doctors"])
