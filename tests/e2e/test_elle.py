"""The front end for scripts written against elle-cli."""

import json
import subprocess

from support import EXAMPLES, ISOCHECK, Case

SKEW = EXAMPLES / "G2-item.jsonl"
STALE = EXAMPLES / "G-single-item-realtime.jsonl"
CLEAN = """{:type :invoke :process 0 :value [[:append 1 1]]} {:type :ok :process 0 :value [[:append 1 1]]}
{:type :invoke :process 1 :value [[:r 1 nil]]} {:type :ok :process 1 :value [[:r 1 [1]]]}"""

# The values that elle-cli's README lists.
MODELS = """consistent-view conflict-serializable cursor-stability forward-consistent-view monotonic-snapshot-read monotonic-view
read-committed read-uncommitted repeatable-read serializable snapshot-isolation strict-serializable strong-serializable
update-serializable""".split()
ANOMALIES = """G0 G0-process G0-realtime G1a G1b G1c G1c-process G-single G-single-process G-single-realtime G-nonadjacent
G-nonadjacent-process G-nonadjacent-realtime G2-item G2-item-process G2-item-realtime G2-process GSIa GSIb incompatible-order
dirty-update lost-update write-skew""".split()


class Elle(Case):
    def answers(self, flags, *examples):
        files = [EXAMPLES / f"{name}.jsonl" for name in examples]
        lines = self.isocheck("elle", "-m", "list-append", *flags, *files, status=(0, 1)).stdout.splitlines()
        return " ".join(line.split()[-1] for line in lines)

    def test_every_documented_value_is_true_of_a_clean_history(self):
        for flags in [("-c", name) for name in MODELS] + [("-c", "", "-a", name) for name in ANOMALIES] + [("-c", "", "-a", "")]:
            self.assertEqual(self.isocheck("elle", "-m", "list-append", *flags, "-", stdin=CLEAN).stdout, "- \t true\n", flags)

    def test_a_model_between_two_of_ours_is_decided_by_them(self):
        reads = '{:type :ok :value [[:r 1 [1]] [:r 2 []]]} {:type :ok :value [[:r 1 []] [:r 2 [1]]]}'
        (self.folder / "long-fork.jsonl").write_text('{:type :ok :value [[:append 1 1]]} {:type :ok :value [[:append 2 1]]}' + reads)
        for model, expected in [
            ("monotonic-snapshot-read", "false unknown unknown true"),
            ("forward-consistent-view", "false false unknown true"),
            ("update-serializable", "false false unknown unknown"),
            ("PL-3U,snapshot-isolation", "false false false unknown"),
            ("strong-PL-2", "false true true true"),
        ]:
            self.assertEqual(self.answers(("-c", model), "G1a", "lost-update", self.folder / "long-fork", "G2-item"), expected, model)
        self.assertIn("cannot decide PL-3U", self.isocheck("elle", "-m", "list-append", "-c", "PL-3U", SKEW).stderr)

    def test_an_anomaly_stands_for_its_special_cases(self):
        for name, broken, kept in [
            ("G0-realtime", ["G0"], ["G1a", "G2-item"]),
            ("G1a", ["G1a", "dirty-update", "incompatible-order"], ["G1b", "G1c"]),
            ("G1b", ["G1b"], ["G1a"]),
            ("G1c-process", ["G0", "G1c", "future-read"], ["G1a", "G-single-item"]),
            ("G1", ["G1a", "G1b", "G1c"], ["lost-update"]),
            ("G-single", ["G-single", "G-single-item", "lost-update"], ["G-single-item-realtime", "G2-item"]),
            ("G-single-realtime", ["G-single", "G-single-item-realtime"], ["G2-item"]),
            ("G-nonadjacent-process", ["G-single-item", "G-nonadjacent-item", "G-nonadjacent"], ["G2-item"]),
            ("G2-item", ["G2-item", "G-nonadjacent-item", "lost-update"], ["G2", "G-single-item-realtime"]),
            ("G2-item-realtime", ["G2-item", "G-single-item-realtime"], ["G2"]),
            ("G2-process", ["G2", "G2-item", "G-single", "no-valid-order"], []),
            ("GSIb", ["G-single-item"], ["G2-item"]),
            ("lost-update", ["lost-update"], ["G-single-item", "G1a"]),
            ("write-skew", ["lost-update", "G2-item"], ["G-single-item-realtime"]),
        ]:
            expected = " ".join(["false"] * len(broken) + ["true"] * len(kept))
            self.assertEqual(self.answers(("-c", "", "-a", name), *broken, *kept), expected, name)
        self.assertEqual(self.answers(("-c", "", "-a", "GSIa"), "lost-update", "G2-item"), "unknown true")

    def test_without_models_only_g0_is_forbidden(self):
        self.assertEqual(self.answers(("-c", ""), "G0", "G1a", "garbage-read"), "false true true")
        self.assertEqual(self.answers(("--consistency-models=", "-a", ""), "G0"), "true")

    def test_a_further_anomaly_is_listed_once(self):
        flags = ("-m", "list-append", "-v", "-c", "serializable", "-a", "G-single-realtime,G2-item-realtime")
        result = json.loads(self.isocheck("elle", *flags, STALE, status=1).stdout)
        self.assertEqual({name: len(examples) for name, examples in result["anomalies"].items()}, {"G-single-item-realtime": 1})

    def test_a_misspelled_name_is_refused(self):
        for flag, name in ("-c", "serialisable"), ("-a", "G1a-realtime"):
            self.assertIn(f"'{name}'", self.isocheck("elle", "-m", "list-append", flag, name, SKEW, status=2).stderr)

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

    def test_an_unknown_model_is_refused_by_name(self):
        self.assertIn("'queue'", self.isocheck("elle", "-m", "queue", SKEW, status=2).stderr)
