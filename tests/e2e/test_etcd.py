"""Three members of etcd on loopback, each behind the example adapter, and paused in turn."""

import contextlib
import socket
import subprocess
import sys

from adapters import EXAMPLES
from support import Case, wait_for


def free_addresses(count):
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{each.getsockname()[1]}" for each in sockets]


class Etcd(Case):
    def spawn(self, *command, **options):
        process = subprocess.Popen(command, cwd=self.folder,  text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def start_members(self):
        """Returns whether all are ready. One exits if another program has taken its port meanwhile."""
        addresses = free_addresses(6)
        self.clients, peers = addresses[:3], [f"http://{address}" for address in addresses[3:]]
        names = [peer.split(":")[-1] for peer in peers]
        cluster = ",".join(map("=".join, zip(names, peers)))
        self.members, logs = [], [self.folder / f"{name}.log" for name in names]
        for name, client, peer, log in zip(names, self.clients, peers, logs):
            with log.open("w") as output:
                self.members.append(self.spawn(
                    "etcd", "--name", name, "--initial-cluster", cluster, "--unsafe-no-fsync",
                    "--listen-client-urls", f"http://{client}", "--advertise-client-urls", f"http://{client}",
                    "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
                    "--heartbeat-interval", "50", "--election-timeout", "500", stdout=output, stderr=output))

        def has_exited():
            return any(member.poll() is not None for member in self.members)

        wait_for(lambda: has_exited() or all("ready to serve client requests" in log.read_text() for log in logs))
        return not has_exited()

    def options(self, *switches):
        adapters = [self.spawn(sys.executable, "-B", EXAMPLES / "etcd_adapter.py", "0", client, *switches, stdout=subprocess.PIPE)
                    for client in self.clients]
        pids = " ".join(str(member.pid) for member in self.members)
        return ["--workload", "cas-register", *(f"--db={adapter.stdout.readline().split()[-1]}" for adapter in adapters),
                "--fault-start", f"kill -STOP $(shuf -n 1 -e {pids})", "--fault-stop", f"kill -CONT {pids}",
                "--fault-interval", 0.2, "--fault-duration", 0.3, "--clients", 9, "--reconnect-timeout", 100]

    def test_linearizable_under_pauses_unless_reads_are_local(self):
        self.assertTrue(any(self.start_members() for _ in range(3)))
        run = self.start_load(*self.options(), "--require-proof")
        wait_for(lambda: run.poll() is not None or self.history_text().count('"stop"') >= 3)
        self.await_commits(run, 400)
        self.interrupt(run)
        self.assertEqual(self.result()["options"]["model"], "linearizable")
        self.assertLessEqual({"read", "write", "cas"}, {entry["f"] for entry in self.history() if entry["type"] == "ok"})

        self.run_until(lambda result: result["anomaly_types"], *self.options("--local-reads"), "--time", 1.5)
        self.assertIn("invalid under linearizable", self.isocheck("check", self.out / "history.jsonl", status=1).stdout)
