"""The front end for scripts written against elle-cli."""

import json
import subprocess

from support import EXAMPLES, ISOCHECK, Case

SKEW = EXAMPLES / "G2-item.jsonl"


class Elle(Case):
    def test_a_link_gives_a_line_for_each_file(self):
        (self.folder / "elle-cli").symlink_to(ISOCHECK)
        done = subprocess.run([self.folder / "elle-cli", "-m", "elle-list-append", "-f", "json", SKEW], capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stdout), (1, f"{SKEW} \t false\n"))

    def test_an_unreadable_file_does_not_stop_the_rest(self):
        done = self.isocheck("elle", "-mlist-append", "missing", SKEW, status=2)
        self.assertEqual(done.stdout, f"{SKEW} \t false\n")
        self.assertIn("missing", done.stderr)

    def test_further_anomalies_are_forbidden(self):
        weak = ("elle", "-m", "list-append", "-c", "snapshot-isolation", SKEW)
        self.assertTrue(self.isocheck(*weak, "-a", "G1").stdout.endswith("true\n"))
        self.isocheck(*weak, "-a", "G2", status=1)

    def test_v_takes_only_a_format(self):
        for flags in (["-v"], ["-v", "json"], ["--verbose"], ["--output", "json"]):
            result = json.loads(self.isocheck("elle", "-m", "list-append", *flags, SKEW, status=1).stdout)
            self.assertEqual((result["valid?"], result["anomaly-types"], result["not"]), (False, ["G2-item"], ["repeatable-read"]))
            self.assertIn("serializable", result["also-not"])
            self.assertEqual(len(result["anomalies"]["G2-item"]), 1)

    def test_unknown_exits_with_zero(self):
        failed = '{:type :fail :process 0 :value [[:w 1 1]]}'
        self.assertEqual(self.isocheck("elle", "-m", "rw-register", "-", stdin=failed).stdout, "- \t unknown\n")

    def test_a_model_that_we_lack_is_refused_by_name(self):
        self.assertIn("'cas-register'", self.isocheck("elle", "-m", "cas-register", SKEW, status=2).stderr)
