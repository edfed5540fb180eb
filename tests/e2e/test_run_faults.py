"""Faults, replicas and durability, against real servers. FAULT_SEEDS=20 makes the long run."""

import os
import signal

from support import Case, wait_for

LOCAL = ("--db", "postgres:local")


class Faults(Case):
    def had_every_fault(self, result):
        faults = {entry["f"] for entry in self.history() if entry["process"] == "nemesis"}
        return result["transactions"]["info"] and faults == {"kill", "restart", "pause", "resume", "disconnect", "reconnect"}

    def test_postgres_stays_serializable_under_every_fault(self):
        for seed in range(int(os.environ.get("FAULT_SEEDS", 2))):
            result = self.run_until(self.had_every_fault, *LOCAL, "--fault", "kill,pause,disconnect", "--time", 3, "--timeout", 0.4,
                                    "--fault-interval", 0.3, "--seed", seed, "--model", "strict-serializable", status=(0, 3))
            self.assertTrue(result["proved"])
            self.assertTrue(self.history()[-1]["final"])
            self.assertEqual(self.leftovers(), [])

    def test_asynchronous_commits_are_lost_in_a_crash(self):
        self.run_until_found({"lost-write"}, "--db", "postgres:local?synchronous_commit=off", "--fault", "kill", "--time", 2,
                             "--settle-timeout", 0.2)

    def test_a_standby_serves_stale_reads(self):
        model = ("--model", "strong-snapshot-isolation")
        result = self.run_until_found({"G-single-item-realtime"}, "--db", "postgres:local?standbys=1",
                                      "--isolation", "repeatable-read", "--txns", 2000, *model)
        self.assertEqual(result["database"]["settings"]["recovery_min_apply_delay"], "5ms")
        text = self.isocheck("check", *model, result["file"], status=1).stdout
        self.assertRegex(text, r"(?s)stale read.*node replica1")
        self.assertIn("node n1", text)
        primary, *transactions = self.history()
        self.assertEqual((primary["process"], primary["f"], primary["value"]), ("nemesis", "primary", "n1"))
        for entry in transactions:
            self.assertEqual(entry["node"] == "replica1", all(op[0] == "r" for op in entry["value"]))

    def test_a_failover_moves_the_clients_and_keeps_synchronous_commits(self):
        process = self.start("run", "--db", "postgres:local?standbys=1&sync=1", "--fault", "failover", "--fault-duration", 0.01,
                             "--fault-interval", 1, "--time", 600, "--out", self.out)
        wait_for(lambda: process.poll() is not None or any(
            '"ok"' in line and '"append"' in line and '"n2"' in line for line in self.history_text().splitlines()))
        self.interrupt(process)
        self.assertEqual([entry["value"] for entry in self.history() if entry["f"] == "primary"][:2], ["n1", "n2"])
        self.assertEqual(self.leftovers(), [])

    def test_failover_and_sync_need_standbys(self):
        self.assertIn("needs standbys", self.isocheck("run", "--fault", "failover", status=2).stderr)
        self.assertIn("add standbys=2", self.isocheck("run", "--db", "postgres:local?standbys=1&sync=2", status=2).stderr)

    def test_a_paused_server_does_not_outlive_us(self):
        process = self.start("run", *LOCAL, "--fault", "pause", "--fault-duration", 600, "--time", 600, "--out", self.out)
        wait_for(lambda: '"timeout' in self.history_text())
        process.kill()
        self.finish(process, -signal.SIGKILL)
        wait_for(lambda: not self.leftovers())
        self.isocheck("check", self.out / "history.jsonl", status=(0, 3))

    def test_the_stop_command_always_runs(self):
        commands = ("--fault-start", "echo start >> log", "--fault-stop", "echo stop >> log", "--fault-duration", 600)
        log = self.folder / "log"
        for number, status in (signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL):
            log.write_text("")
            process = self.start_load(*commands, "--overwrite")
            wait_for(log.read_text)
            process.send_signal(number)
            self.finish(process, status)
            self.assertEqual(log.read_text(), "start\nstop\n")
            (self.out / "history.jsonl").unlink()

    def test_only_our_own_servers_are_killed(self):
        for fault in "kill", "kill-all", "partition":
            self.assertIn("that isocheck started", self.isocheck("run", "--fault", fault, status=2).stderr)

    def test_real_time_can_be_limited_to_shared_keys(self):
        entries = [("invoke", 0, ""), ("invoke", 1, ""), ("ok", 1, "[:w :a 1]"), ("invoke", 2, ""), ("ok", 2, "[:w :b 1]"),
                   ("ok", 0, "[:r :a nil] [:r :b 1]")]
        stale = [("invoke", 3, ""), ("ok", 3, "[:r :a nil]")]
        for history, scope, status in (entries, "global", 1), (entries, "per-key", 0), (entries + stale, "per-key", 1):
            (self.folder / "h").write_text("".join("{:type :%s :process %d :value [%s]}" % entry for entry in history))
            self.isocheck("check", "h", "--model", "strict-serializable", "--realtime", scope, "--certificate", "c", status=status)
            self.isocheck("verify", "h", "c")
