"""`run` and `hunt` as several ranks: each driver, files that only rank 0 has, and errors."""

import os
import signal
import subprocess
from pathlib import Path

from adapters import AdapterCase
from ranks import RankCase
from sql_adapters import WORKLOADS, SqlAdapterCase
from support import PATIENCE, Case, Postgres, wait_for

SOURCE = Path(__file__).parents[2]
SHORT = "--clients", 2, "--txns", 400


class Ranked(RankCase):
    def proved_on_every_rank(self, *arguments, **options):
        result = self.run_json(*arguments, **options)
        self.assertEqual((result["verdict"], result["proved"]), ("valid", True))
        self.assertNotIn("unexpected_errors", result["run"])
        hosts = result["hosts"]
        self.assertEqual([(host["rank"], host["lost"], host["transactions"]["ok"] > 0) for host in hosts],
                         [(rank, False, True) for rank in range(3)])
        self.assertEqual({outcome: sum(host["transactions"][outcome] for host in hosts) for outcome in result["transactions"]},
                         result["transactions"])
        return result


class Servers(Ranked):
    def test_a_users_server_is_shared_and_left_clean(self):
        server = Postgres()
        self.addCleanup(server.remove)
        # Its answer has no keys, which only the rank that drew every write can fill in.
        (self.folder / "my.forms").write_text("[read bare]\nof = equal\ngives = value\nsql = SELECT val FROM {t} WHERE val = {low}\n")
        result = self.proved_on_every_rank("--db", server.conninfo(), "--workload", "predicate", "--forms", "my.forms", "--table-keys", 40,
                                           "--certificate", "proof", *SHORT)
        self.assertIn("bare", result["run"]["forms"])
        self.isocheck("verify", self.out / "history.jsonl", "proof")
        began = {}
        for entry in self.history():
            if entry["type"] == "invoke":
                began[entry["process"]] = entry["time"]
            for _, at, *_ in entry.get("sent", []):
                self.assertTrue(began[entry["process"]] <= entry["time"] + at <= entry["time"])
        self.assertEqual(set(began), set(range(6)))
        self.assertEqual(server.sql("SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'isocheck%'"), "0")

    def test_clients_back_off_while_no_table_can_be_made(self):
        server = Postgres()
        self.addCleanup(server.remove)
        process = self.start("run", "--db", server.conninfo(), "--out", self.out, "--clients", 1, "--table-keys", 4, "--time", 600,
                             "--reconnect-timeout", 0.5)
        self.await_commits(process, 10)
        server.sql("ALTER ROLE admin NOLOGIN")
        self.assertIn("gave up reconnecting", self.finish(process, 2).stderr)
        self.assertLess(self.result()["run"]["errors"]["no-table"], 50)

    def test_rank_zero_owns_the_faults_and_the_epochs(self):
        result = self.proved_on_every_rank("--db", "postgres:local", "--fault", "kill,disconnect", "--online", "--epoch", 300, "--clients", 2,
                                           "--txns", 1500, env={"PGOPTIONS": "-c meant_for=another_server"})
        self.assertGreater(result["epochs"]["proved"], 1)
        self.assertEqual(self.leftovers(), [])

    def test_a_violation_is_printed_once_and_sets_the_status(self):
        done = self.isocheck("run", "--db", "mariadb:local", "--isolation", "read-committed", "--model", "serializable", "--keys", 4,
                             "--clients", 3, "--txns", 1500, status=1)
        self.assertEqual([done.stdout.count(part) for part in ("9 clients on 3 ranks", "invalid under", "Rank 2 on", "\033")], [1, 1, 1, 0])

    def test_a_file_is_found_from_another_folder(self):
        self.proved_on_every_rank("--db", "sqlite:own.db", "--workload", "bank", "--rate", 1000, *SHORT)
        self.assertEqual(list((self.folder / "elsewhere").iterdir()), [])

    def test_errors_and_the_help_are_told_once(self):
        self.assertEqual(self.isocheck("run", "--help").stdout.count("Usage:"), 1)
        for arguments, words in ((("run", "--db", "sim:2pl"), "isocheck serve"), (("run", "--nonesuch"), "--nonesuch"),
                                 (("hunt", "--db", "sqlite:", "--only", "nonesuch"), "there is no form")):
            with self.subTest(arguments):
                self.assertEqual(self.isocheck(*arguments, status=2).stderr.count(words), 1)


class Adapters(Ranked, AdapterCase):
    def test_every_workload(self):
        for workload in set(WORKLOADS) - {"list-append", "rw-register"}:
            with self.subTest(workload):
                self.proved_on_every_rank("--db", self.serve(), "--workload", workload, "--model", "strict-serializable", "--clients", 2,
                                          "--txns", 200)

    def test_headers_and_certificates_reach_every_rank_and_no_id_repeats(self):
        context = self.tls_context()
        (self.folder / "token").write_text("Token: hunter2\n")
        url = self.serve(lambda handler, request, answer: {"type": "info", "error": handler.headers["Token"]} if request["id"] % 7 == 6 else answer,
                         context)
        result = self.proved_on_every_rank("--db", url, "--ca-file", "cert", "--header", "@token", *SHORT)
        self.assertTrue(all(host["transactions"]["info"] for host in result["hosts"]))
        self.assertEqual(set(self.requests.values()), {1})
        self.assertNotIn("hunter2", str(result) + self.history_text())


class SqlAdapters(Ranked, SqlAdapterCase):
    def test_sessions_are_apart_and_are_closed(self):
        self.proved_on_every_rank("--db", self.serve(), "--rate", 200, "--clients", 2, "--txns", 150)
        self.assertEqual((self.engine.connections, self.engine.names()), ({}, []))


class Hunts(RankCase):
    def test_findings_and_coverage_are_merged(self):
        (self.folder / "my.forms").write_text(
            "".join(f"[read liar-{name}]\nsql = SELECT val FROM {{t}} WHERE k = {{k}} AND val % 10 <> 1\n" for name in "abcdef"))
        process = self.start("hunt", "--db", "sqlite:", "--forms", "my.forms", "--only", "liar-*,update,begin,plain,no-filler", "--out",
                             self.out, "--time", 600)
        wait_for(lambda: (self.out / "result.json").exists() and len(self.result()["doubted"]) == 6)
        os.kill(self.pid_of_rank(0), signal.SIGINT)
        self.assertIn("on 3 ranks", process.communicate(timeout=PATIENCE)[0])
        result = self.result()
        self.assertEqual(sorted(finding["cause"] for finding in result["doubted"]), [f"liar-{name}" for name in "abcdef"])
        for finding in result["doubted"]:
            self.assertIn(finding["cause"], (self.out / finding["folder"] / "case.spec").read_text())
        rounds = [host["rounds"] for host in result["hosts"]]
        self.assertEqual((len(rounds), sum(rounds), min(rounds) > 0), (3, result["rounds"], True))
        self.assertTrue(all(result["coverage"]["forms"][f"liar-{name}"] for name in "abcdef"))
        wait_for(lambda: not self.leftovers())


class Launchers(Case):
    def test_a_start_without_one_does_not_load_mpi(self):
        self.assertNotIn("libmpi", self.isocheck("run", "--txns", 10, env={"LD_DEBUG": "files", "SLURM_NTASKS": "8"}).stderr)

    def test_a_build_without_mpi_says_so(self):
        main = ('#include "workloads/ranks/mpi.h"\n#include "histories/base/error.h"\n#include <stdio.h>\n'
                'static void start(void *unused) { mpi_start(3); }\n'
                'int main(void) { Error error; attempt(start, NULL, &error); puts(error.message); }')
        subprocess.run(["cc", f"-I{SOURCE}", "-xc", "-", SOURCE / "workloads/ranks/mpi.c", SOURCE / "histories/base/error.c"], input=main,
                       text=True, cwd=self.folder, check=True)
        self.assertIn("3 ranks, but this isocheck was built without MPI", subprocess.check_output([self.folder / "a.out"], text=True))
