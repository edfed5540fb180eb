"""A throwaway Galera cluster, and the network under it. CLUSTER_SEEDS=20 makes the long run."""

import glob
import json
import os
import pwd
import re
import shutil
import signal
import subprocess
from pathlib import Path

from support import EITHER_VERDICT, ISOCHECK, Case, processes_in, wait_for

URL = "mariadb:local?galera=3"
GALERA = ("--db", URL)
READ_COMMITTED = ("--isolation", "read-committed")
NODES = {"n1", "n2", "n3"}
CUT = r"n\d(,n\d)* <?-/-> n\d(,n\d)*"


def holders_of(namespaces):
    """The links in /proc that keep one of these namespaces alive."""
    found = []
    for link in glob.glob("/proc/[0-9]*/ns/*") + glob.glob("/proc/[0-9]*/fd/*"):
        try:
            if os.readlink(link) in namespaces:
                found.append(link)
        except OSError:
            pass
    return found


def host_network():
    return [[line.split()[0] for line in Path("/proc/net", name).read_text().splitlines()] for name in ("dev", "route")]


def is_refused_while_cut_off(entry):
    """A COMMIT that waited for the node to lose the others, and then got a deadlock error."""
    if entry["type"] != "fail" or not entry["error"].startswith("1213") or len(entry["sent"]) < 2:
        return False
    _, nanoseconds, *operation = entry["sent"][-2]  # the last is the ROLLBACK
    return not operation and nanoseconds < -0.5e9


class Cluster(Case):
    def events(self, f):
        return [entry["value"] for entry in self.history() if entry["process"] == "nemesis" and entry["f"] == f]

    def servers(self):
        """The ids of the running servers."""
        return [pid for pid in processes_in(self.temporary) if Path(f"/proc/{pid}/comm").read_text() == "mariadbd\n"]

    def await_entry(self, process, text):
        wait_for(lambda: process.poll() is not None or text in self.history_text())
        if process.poll() is not None:
            self.fail(process.communicate())


class Galera(Cluster):
    def run_with_partitions(self, *arguments):
        """Any alarm must come from a refused COMMIT that took effect, as docs/findings.md describes."""
        result = self.run_json(*GALERA, "--fault", "partition", "--certificate", "proof", *arguments, status=EITHER_VERDICT)
        history = self.history()
        self.assertTrue(history[-1]["final"])
        if "G1a" in result["anomaly_types"]:
            self.isocheck("verify", self.out / "history.jsonl", "proof")
            doubted = [{**entry, "type": "info"} if is_refused_while_cut_off(entry) else entry for entry in history]
            (self.folder / "doubted.jsonl").write_text("".join(json.dumps(entry) + "\n" for entry in doubted))
            result = json.loads(self.isocheck("check", "--json", "--model", "read-committed", "doubted.jsonl").stdout)
        self.assertEqual(result["models"], {"read-committed": "valid"})
        self.assertTrue(result["proved"])

    def test_serializable_has_write_skew_and_stale_reads_across_nodes(self):
        result = self.run_json(*GALERA, "--time", 10)
        self.assertEqual(result["models"], {"read-committed": "valid"})
        self.assertEqual({entry["node"] for entry in self.history() if entry["type"] == "ok"}, NODES)
        self.assertNotIn("weak", result["run"])
        self.assertEqual(self.leftovers(), [])
        self.run_until_found({"G2-item"}, *GALERA, "--time", 10, "--model", "serializable")

    def test_reads_are_stale_unless_they_wait(self):
        calls = ("--workload", "cas-register", "--time", 5)
        self.assertNotIn("linearizable", self.run_json(*GALERA, *calls)["models"])
        self.run_until(lambda result: result["models"] == {"linearizable": "invalid"}, *GALERA, *calls, "--model", "linearizable")
        result = self.run_json("--db", URL + "&wsrep_sync_wait=7", *calls, "--model", "linearizable")
        self.assertEqual(result["database"]["settings"]["wsrep_sync_wait"], "7")

    def test_a_bad_setting_is_named(self):
        self.assertIn("unknown variable 'bogus=1'", self.isocheck("run", "--db", URL + "&bogus=1", status=2).stderr)
        self.assertEqual(self.leftovers(), [])

    def test_one_node_keeps_the_promise_of_one_server(self):
        result = self.run_json("--db", "mariadb:local?galera=1", "--time", 1, "--fault", "kill")
        self.assertEqual(result["models"], {"serializable": "valid"})

    def test_a_users_own_cluster_promises_as_little(self):
        idle = self.start("run", *GALERA, "--rate", 0.001, "--time", 600, "--out", self.out)
        wait_for(lambda: idle.poll() is not None or (self.out / "history.jsonl").exists())
        self.out = self.folder / "second"
        nodes = [f"--db=mysql://me@/?socket={socket}" for socket in self.temporary.glob("*/socket")]
        self.assertEqual(len(nodes), 3)
        self.assertEqual(self.run_json(*nodes, "--time", 2)["models"], {"read-committed": "valid"})
        self.assertEqual(self.run_json(nodes[0], "--time", 2)["models"], {"serializable": "valid"})
        self.assertNotIn("linearizable", self.run_json(*nodes, "--time", 1, "--workload", "cas-register")["models"])
        # With no time to settle, only a read that waits for its node can have every write.
        self.assertNotIn("unsettled", self.run_json(*nodes, "--time", 2, "--final-reads", "--settle-timeout", 0)["run"])
        self.interrupt(idle, status=(0, 3))

    def test_it_outlives_kills_and_pauses(self):
        process = self.start_load(*GALERA, *READ_COMMITTED, "--fault", "kill,pause", "--fault-duration", 3)
        for f in "restart", "resume":
            self.await_entry(process, f'"{f}"')
        self.await_commits(process, self.history_text().count('"ok"') + 100)
        self.interrupt(process)
        (killed, *_) = self.events("kill")
        self.assertIn(",".join(sorted(NODES - {killed})), self.events("primary"))
        self.assertEqual(self.leftovers(), [])

    def test_killing_all_loses_only_writes_that_were_not_flushed(self):
        crash = (*READ_COMMITTED, "--fault", "kill-all", "--fault-interval", 15, "--time", 3, "--settle-timeout", 1)
        result = self.run_json("--db", URL + "&innodb_flush_log_at_trx_commit=1", *crash)
        self.assertEqual(self.events("kill"), ["all"])
        self.assertTrue(result["proved"] and self.history()[-1]["final"])
        self.run_until_found({"lost-write"}, "--db", URL + "&innodb_flush_log_at_trx_commit=0", *crash)

    def test_partitions_raise_no_alarm(self):
        for seed in range(int(os.environ.get("CLUSTER_SEEDS", 1))):
            with self.subTest(seed=seed):
                self.run_with_partitions(*READ_COMMITTED, "--time", 25, "--seed", seed)
                self.assertEqual(self.events("partition"), self.events("heal"))
                for value in self.events("partition"):
                    self.assertRegex(value, f"^{CUT}(; {CUT})*$")
                self.assertEqual(self.events("primary")[0], "n1,n2,n3")
                self.assertGreater(len(self.events("primary")), 1)
                page = (self.out / "report.html").read_text()
                for part in "<rect class='primary'", "<rect class='cut'", "n1: primary", "Beyond the model":
                    self.assertIn(part, page)

    def test_a_crowd_at_serializable_does_not_stall_the_cluster(self):
        self.run_with_partitions("--clients", 24, "--keys", 48, "--time", 60)

    def test_each_shape_of_partition_has_its_turn(self):
        process = self.start_load(*GALERA, *READ_COMMITTED, "--fault", "partition", "--fault-duration", 0.1)
        wait_for(lambda: self.history_text().count('"heal"') >= 3)
        self.interrupt(process)
        shapes = {tuple(re.findall("<?-/->", value)) for value in self.events("partition")[:3]}
        self.assertEqual(shapes, {("<-/->",), ("-/->",), ("<-/->", "<-/->")})


class Namespaces(Cluster):
    def as_ordinary_user(self):
        if os.geteuid():
            return {}
        account = pwd.getpwnam("nobody")
        for folder in self.folder, self.temporary:
            os.chown(folder, account.pw_uid, account.pw_gid)
        return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": [], "executable": shutil.copy(ISOCHECK, self.folder)}

    def kill_in_a_partition(self, **options):
        before = host_network()
        process = self.start("run", *GALERA, "--fault", "partition", "--fault-duration", 600, "--time", 600, "--out", self.out, **options)
        self.await_entry(process, '"partition"')
        wait_for(lambda: self.history_text().count('"primary"') > 1)
        self.assertEqual(host_network(), before)
        servers = self.servers()
        self.assertNotIn(0, [os.stat(f"/proc/{pid}").st_uid for pid in servers])
        namespaces = {os.readlink(f"/proc/{pid}/ns/{kind}") for pid in servers for kind in ("net", "user")}
        self.assertEqual(len(namespaces - {os.readlink(f"/proc/self/ns/{kind}") for kind in ("net", "user")}), 4)
        process.kill()
        self.finish(process, -signal.SIGKILL)
        wait_for(lambda: not self.leftovers() and not holders_of(namespaces))
        self.isocheck("check", "--model", "read-committed", self.out / "history.jsonl", status=(0, 3))

    def test_sigkill_leaves_nothing(self):
        self.kill_in_a_partition()

    def test_sigkill_leaves_nothing_of_an_ordinary_user(self):
        self.kill_in_a_partition(**self.as_ordinary_user())

    def test_sigkill_while_a_node_is_copied(self):
        process = self.start("run", *GALERA)
        wait_for(lambda: list(self.temporary.glob("*/data/*rsync*")))
        process.kill()
        self.finish(process, -signal.SIGKILL)
        wait_for(lambda: not self.leftovers())

    def test_without_nftables_the_nodes_share_loopback(self):
        (self.folder / "nft").write_text("#!/bin/sh\necho not supported >&2; exit 1\n")
        (self.folder / "nft").chmod(0o755)
        process = self.start_load(*GALERA, *READ_COMMITTED, env={"PATH": f"{self.folder}:{os.environ['PATH']}"})
        listening = subprocess.run(["ss", "-Hltnp"], check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
        hosts = [line.split()[3].rpartition(":")[0] for line in listening for pid in self.servers() if f"pid={pid}," in line]
        self.assertEqual(hosts, ["127.0.0.1"] * 3)
        self.assertRegex(self.interrupt(process).stderr, "talk over loopback.*nft failed: not supported")

    def test_a_kernel_that_forbids_user_namespaces_is_named(self):
        """The limit that is lowered is that of a user namespace of the test's own."""
        options = self.as_ordinary_user()
        script = 'echo 0 > /proc/sys/user/max_user_namespaces && exec "$@"'
        done = subprocess.run(
            ["unshare", "--map-current-user", "--keep-caps", "sh", "-c", script, "sh", options.pop("executable", ISOCHECK), "run",
             "--db", "mariadb:local?galera=2", "--fault", "partition"],
            cwd=self.folder, env={**os.environ, "TMPDIR": str(self.temporary)}, stderr=subprocess.PIPE, text=True, check=False, **options)
        self.assertEqual(done.returncode, 2)
        self.assertIn("partition needs a network namespace for each node, but the kernel forbids user namespaces", done.stderr)
        self.assertEqual(self.leftovers(), [])
