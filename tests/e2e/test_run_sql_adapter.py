"""Every command through adapters that only pass SQL on, be they honest, limited, flaky or wrong."""

import collections
import http.client
import json
import random
import re
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

from adapters import EXAMPLES
from sql_adapters import WORKLOADS, Engine, SqlAdapterCase, under_load

ON_CALL = EXAMPLES / "on-call.spec"
FEW_FORMS = "--only", "plain,no-filler,key,update,insert,delete,begin", "--skip", "analyze,new-index"


def meagre(engine, session, sql):
    """Has only the basic statements, takes || for OR, gives numbers as strings, and makes up needless counts."""
    if re.search(r"INDEX|CONFLICT|SAVEPOINT|IF EXISTS|RETURNING|JOIN|%|^SELECT 1$", sql):
        return {"error": "no"}
    answer = engine.execute(session, sql.replace("||", "OR"))
    if "error" in answer:
        return answer
    count = answer["count"] if re.match("INSERT|UPDATE|DELETE", sql) else 7
    return {"rows": [[str(cell) for cell in row] for row in answer["rows"]], "count": str(count or -1)}


def ends_silently(is_ready):
    """Now and then an error ends the transaction, so that any later statement would commit by itself."""
    chance = random.Random(1)

    def twist(engine, session, sql):
        if is_ready(engine) and re.match("UPDATE|SELECT val", sql) and "probe" not in sql and chance.random() < 0.2:
            engine.execute(session, "ROLLBACK")
            return {"error": "try again", "code": 4711}
        return engine.execute(session, sql)

    return twist


class Runs(SqlAdapterCase):
    def strict(self, url, *arguments, **options):
        model = "linearizable" if "cas-register" in arguments else "strict-serializable"
        return self.run_json("--db", url, "--txns", 60, "--clients", 3, "--model", model, *arguments, **options)

    def test_the_example_adapter_is_short_and_leaves_other_tables_alone(self):
        program, path = EXAMPLES / "sql_adapter.py", self.folder / "example.db"
        self.assertLessEqual(sum(map(bool, program.read_text().splitlines())), 33)
        with closing(sqlite3.connect(path)) as own, \
                subprocess.Popen([sys.executable, program, "0", path], stdout=subprocess.PIPE, text=True) as example:
            try:
                own.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (mine)")
                self.assertTrue(self.strict(self.url_of(example), "--plain", "--txns", 30)["proved"])
                self.assertEqual(own.execute("SELECT name FROM sqlite_master").fetchall(), [("t",)])
            finally:
                example.kill()

    def test_every_workload_runs_on_an_engine_that_has_little(self):
        url = self.serve(meagre)
        for workload in WORKLOADS:
            result = self.strict(url, "--workload", workload, "--txns", 25, "--plain")
            self.assertGreater(result["transactions"]["ok"], 0)
        self.assertEqual((self.engine.names(), self.engine.connections), ([], {}))
        self.assertFalse([sql for sql in self.engine.statements() if ";" in sql])

    def test_an_error_ends_its_transaction_and_its_session(self):
        result = self.strict(self.serve(ends_silently(lambda engine: engine.commits)))
        self.assertGreater(result["run"]["errors"]["4711"], 0)
        self.assertIn("upsert", result["run"]["forms"])
        for log in self.engine.log.values():
            for at, (_, answer) in enumerate(log):
                if answer.get("code"):
                    self.assertEqual([sql for sql, _ in log[at + 1:]], ["ROLLBACK"])

    def test_an_error_at_commit_is_a_failure_only_if_it_says_aborted(self):
        chance = random.Random(1)

        def twist(engine, session, sql):
            roll = chance.random() if sql == "COMMIT" else 1
            if roll < 0.2:
                return {"error": "refused", "code": "40001", "aborted": True}
            answer = engine.execute(session, sql)
            return {"error": "unsure", "code": "40001", "aborted": "yes"} if roll < 0.4 else answer

        self.strict(self.serve(twist), "--plain")
        outcomes = {(entry["type"], entry["error"]) for entry in self.history() if "40001" in entry.get("error", "")}
        self.assertEqual(outcomes, {("fail", "40001: refused"), ("info", "40001: unsure")})

    def test_lost_answers_raise_no_alarm_and_nothing_is_sent_twice(self):
        chance, late = random.Random(1), []

        def twist(engine, session, sql):
            roll = chance.random()
            if roll < 0.1 and sql.startswith("INSERT"):  # it arrives after the /close, and commits alone
                engine.on_close[session] = lambda: late.append(engine.execute(session, sql))
                return b"HTTP/1.1 504 Timeout\r\nContent-Length: 0\r\n\r\n"
            answer = engine.execute(session, sql)
            return answer if roll < 0.94 else None if roll < 0.97 else b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"

        result = self.strict(self.serve(under_load(twist)), "--txns", 120, "--plain")
        self.assertTrue(late and result["proved"] and result["transactions"]["fail"])
        strays = [entry for entry in self.history() if "504" in entry.get("error", "")]
        self.assertEqual({(entry["type"], len(entry["value"])) for entry in strays}, {("info", 1)})
        writes = collections.Counter(sql for sql in self.engine.statements() if re.match(r"INSERT INTO \w+_t\d", sql))
        self.assertEqual(max(writes.values()), 1)
        for log in self.engine.log.values():
            self.assertTrue(all(isinstance(answer, dict) for _, answer in log[:-1]))
        self.assertEqual((self.engine.names(), self.engine.connections), ([], {}))

    def test_an_adapter_that_restarts_gets_no_more_of_the_transaction(self):
        forgotten = []

        def twist(engine, session, sql):
            answer = engine.execute(session, sql)
            if sql != "BEGIN" or len(forgotten) == 5:
                return answer
            engine.close(session)
            forgotten.append(session)
            return b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}"

        self.strict(self.serve(under_load(twist)), "--txns", 20, "--plain")
        self.assertEqual([self.engine.log[session][-1][0] for session in forgotten], ["BEGIN"] * 5)

    def test_a_read_that_times_out_fails_and_its_session_is_closed(self):
        is_first = threading.Lock()

        def twist(engine, session, sql):
            if sql.startswith("SELECT val") and is_first.acquire(blocking=False):
                closed = threading.Event()
                engine.on_close[session] = closed.set
                return closed.wait(60) and None
            return engine.execute(session, sql)

        self.strict(self.serve(under_load(twist)), "--timeout", 0.3, "--txns", 20, "--clients", 1, "--plain")
        self.assertIn("fail", [entry["type"] for entry in self.history() if entry.get("error", "").startswith("timeout")])

    def test_wrong_answers_get_clear_errors(self):
        def instead(pattern, answer):
            return lambda engine, session, sql: answer if re.match(pattern, sql) else engine.execute(session, sql)

        for twist, message in [(instead("BEGIN", "<html>"), "the answer is not JSON"),
                               (instead("BEGIN", []), "not a JSON object"),
                               (instead("BEGIN", {"type": "ok"}), "neither `rows`"),
                               (instead("SELECT", {"count": 1}), "needs `rows`"),
                               (instead("SELECT", {"rows": [{"k": 1}]}), "must be a list of values"),
                               (instead("INSERT", {"rows": [], "count": "many"}), "needs `count`"),
                               (instead("UPDATE", {"rows": [], "count": 1}), "gave 1 instead of 0"),
                               (instead("BEGIN|ROLLBACK", {"rows": [], "count": 0}), "ROLLBACK left a row"),
                               (instead("CREATE", {"error": "read only"}), "refuses CREATE TABLE.*read only")]:
            self.assertRegex(self.isocheck("run", "--db", self.serve(twist), status=2).stderr, message)
            self.assertEqual(self.engine.names(), [])
        refusal = self.isocheck("run", "--db", self.serve(setup={"dialect": "oracle"}), status=2).stderr
        self.assertIn("standard, postgres, mysql or sqlite", refusal)

    def test_matrix_finds_the_levels_spelling_and_assumes_their_promises(self):
        def twist(engine, session, sql):
            return engine.execute(session, "BEGIN" if sql == "START TRANSACTION ISOLATION LEVEL READ COMMITTED" else sql)

        done = self.isocheck("matrix", "--db", self.serve(twist), "--isolation", "read-committed,serializable", "--time", 0.2,
                             "--clients", 2, "--json", status=(0, 3))
        result = json.loads(done.stdout)
        self.assertIn("assumed", json.dumps(result))
        self.assertEqual(list(result["skipped"]), ["serializable"])
        committing = [log for log in self.engine.log.values() if "COMMIT" in dict(log)]
        self.assertTrue(committing and all("BEGIN" not in dict(log) for log in committing))


class Scripts(SqlAdapterCase):
    def test_a_hunt_raises_no_alarm_where_errors_end_transactions_silently(self):
        hunting = lambda engine: sum(sql.startswith("CREATE") for sql in engine.statements()) > 16
        url = self.serve(ends_silently(hunting))
        for seconds in 0.7, 5, 30:  # a loaded machine may not get past the trials at first
            self.engine.log.clear()
            result = self.hunt(url, "--time", seconds, *FEW_FORMS, status=(0, 3))
            self.assertEqual((result["findings"], result["doubted"]), ([], []))
            if "4711" in result["coverage"]["errors"]:
                break
        self.assertIn("4711", result["coverage"]["errors"])
        self.assertEqual((self.engine.names(), self.engine.connections), ([], {}))

    def test_a_replay_goes_on_while_a_statement_waits_and_keeps_to_its_own_tables(self):
        url = self.serve()
        self.engine.keeper.executescript("CREATE TABLE stock (n); INSERT INTO stock VALUES (42)")
        (self.folder / "wait.spec").write_text("""
            setup { DROP TABLE IF EXISTS stock; CREATE TABLE early (n int); ALTER TABLE early RENAME TO Stock;
                    CREATE VIEW shown AS SELECT n, 'stock' FROM "stock";
                    INSERT INTO stock VALUES (1) }
            session a step a1 { BEGIN; UPDATE stock SET n = n + 1 } step a2 { COMMIT }
            session b step b1 { BEGIN; UPDATE stock SET n = n * 5 } step b2 { SELECT * FROM shown; COMMIT }
            permutation a1 b1 a2 b2""")
        shown = self.isocheck("replay", "wait.spec", "--db", url).stdout
        self.assertRegex(shown, r"(?s)waits.*\(10, stock\).*valid: 1 of 1")
        self.assertEqual((self.engine.names(), self.engine.execute(1, "SELECT n FROM stock")["rows"]), (["stock"], [(42,)]))
        self.engine.close(1)

    def test_a_commit_of_unknown_outcome_is_not_judged(self):
        url = self.serve(lambda engine, session, sql: engine.execute(session, sql) | ({"error": "unsure"} if sql == "COMMIT" else {}))
        self.assertIn("outcome of that COMMIT is unknown", self.isocheck("replay", ON_CALL, "--db", url, status=2).stderr)
        self.assertEqual(self.engine.names(), [])

    def test_tls_headers_proxies_and_secrets(self):
        context = self.tls_context()
        echo = lambda *_: {"error": "hunter2 and swordfish are wrong"}
        url = self.serve(echo, context=context).replace("//", "//swordfish@")
        for command in ["run"], ["hunt"], ["replay", ON_CALL]:
            self.assertIn("certificate", self.isocheck(*command, "--db", url, status=2).stderr)
            refusal = self.isocheck(*command, "--db", url, "--ca-file", "cert", "--header", "Token: hunter2", status=2).stderr
            self.assertIn("*** and *** are wrong", refusal)
        self.assertEqual({headers["Token"] for headers in self.engine.headers}, {"hunter2"})
        proxy = self.serve(echo).removeprefix("sql+")
        self.assertIn("are wrong", self.isocheck("hunt", "--db", url.replace("https", "http"), "--proxy", proxy, status=2).stderr)

    def test_serve_offers_the_routes(self):
        server = self.start("serve", "--listen", "0")
        url = self.url_of(server)
        result = self.run_json("--db", url, "--txns", 100, "--model", "strict-serializable", "--fault", "disconnect")
        self.assertEqual(result["database"]["settings"]["dialect"], "sqlite")
        self.isocheck("replay", ON_CALL, "--db", url, "--limit", 1)
        with closing(http.client.HTTPConnection(url.split("//")[1])) as client:
            for path, body, status, text in [("/sql", {"session": 1, "sql": "SELECT 1, NULL"}, 200, '[["1",null]]'),
                                             ("/sql", {"session": 1, "sql": "SELECT 1; SELECT 2"}, 400, "one statement"),
                                             ("/sql", {"session": "x", "sql": "SELECT 1"}, 400, "integer"),
                                             ("/sql", {"session": 1, "sql": "oops"}, 200, "syntax error"),
                                             ("/close", {"session": 2}, 200, "{}")]:
                client.request("POST", path, json.dumps(body))
                answer = client.getresponse()
                self.assertEqual(answer.status, status)
                self.assertIn(text.replace(" ", ""), answer.read().decode().replace(" ", ""))
        self.interrupt(server)
        self.assertEqual(self.leftovers(), [])
