"""Sets, counters, banks, comments and sequential tests, under `check` and under `elle`."""

import json
import random

from support import Case

BIG = 2**63 - 1


def edn(script):
    """Steps end in ';'. "add 1" is a whole call that succeeds, and "2 invoke add 1" one entry of process 2."""
    entries = []
    for step in script.split(";"):
        words = step.split()
        if words[0].isdigit():
            entries.append((words[0], words[1], words[2], " ".join(words[3:]) or "nil"))
        else:
            value = " ".join(words[1:])
            entries += [(0, "invoke", words[0], "nil" if words[0] == "read" else value), (0, "ok", words[0], value)]
    return "".join(f"{{:process {process} :type :{kind} :f :{f} :value {value}}}\n" for process, kind, f, value in entries)


MOVE = "transfer {:from 0 :to 1 :amount 2}"
LATE = "1 invoke read; {0} 1; {0} 2; 1 ok read #{{2}}"
# A script, its type, and what `check` finds.
CHECKS = [
    ("add 1; add 2; read #{1 2}", "set", []),
    ("add 1; add 1; read [1 1]", "set", []),
    ("add [0 1]; add [0 2]; read [[0 1] [0 2]]", "set", []),
    ("add [0 1]; add [1 2]; read [0 #{1}]; read [1 [2]]; read [2 nil]", "set", []),
    ("add [0 1]; add [1 2]; read [0 #{1}]; read [1 []]", "set", ["lost-element"]),
    ("add 1; read [1 1]", "set", ["duplicate-elements"]),
    ("add 1; read [1 7]", "set", ["garbage-read"]),
    ("add 1; read []; read [1]", "set", ["stale-read"]),
    ("add 1; read [] :final true", "set", ["lost-write"]),
    ("1 invoke add 1; 1 fail add 1; read [1]", "set", ["G1a"]),
    ("1 invoke add 1; 1 info add :timed-out; read []; read [1]", "set", []),
    ("read [1]; add 1", "set", ["premature-read"]),
    ("1 invoke read; 2 invoke add 1; 3 invoke add 2; read [1]; 1 ok read [2]", "set", ["diverging-reads"]),
    ("add 2; add -5; read -3", "counter", []),
    ("add [:a 2]; add [:b 3]; read [:a 2]; read [:b 2]", "counter", ["out-of-bounds"]),
    (f"add {BIG}; add {BIG}; add -{BIG}; read {BIG}", "counter", []),
    (f"add {BIG}; add {BIG}; read -2", "counter", ["out-of-bounds"]),
    ("1 invoke add 1; read 1; read 0", "counter", ["stale-read"]),
    ("1 invoke add 2; read 1", "counter", ["non-linearizable"]),
    (f"read {{0 5 1 5}}; {MOVE}; read {{0 3 1 7}}", "bank", []),
    (f"read {{0 5 1 5}}; {MOVE}; read {{0 3 1 5}}", "bank", ["wrong-total"]),
    (f"read [1 1]; {MOVE}; read [-1 3]", "bank", ["negative-balance"]),
    ("read [1 {0 5}]; read [2 {0 6}]", "bank", []),
    (LATE.format("write"), "comments", ["missed-predecessor"]),
    ("write [0 1]; write [1 2]; read [0 #{1}]", "comments", []),
    ('write 3; read [3 [nil "3_0"]]', "sequential", []),
    ('write 3; read [3 ["3_1" nil]]', "sequential", ["non-sequential"]),
    ('write [0 3]; read [0 [3 ["3_1" nil]]]', "sequential", ["non-sequential"]),
    ("write 1; read 1", "cas-register", []),
    ("write [0 1]; read [0 1]; read [1 nil]", "cas-register", []),
    ("write [0 [1 2]]; read [0 [1 2]]", "cas-register", []),
]

FORK = "write [[:w 0 1]]; write [[:w 1 1]]; read [[:r 0 1] [:r 1 nil]]; read [[:r 1 1] [:r 0 {}]]"
ANSWERS = [
    ("set", "add 1; read []; read [1]", "true"),
    ("set", "1 invoke add 1; 1 fail add 1; read [1]", "true"),
    ("set", "read []; add 1", "false"),
    ("set", "add 1; read [1 7]", "false"),
    ("set", "add 1", "unknown"),
    ("set-full", "add 1; read []; read [1 7]; add 2", "true"),
    ("set-full", "add 1; read [1]; read []", "false"),
    ("set-full", "1 invoke add 1; read [1]; read []", "false"),
    ("set-full", "read []; add 1", "unknown"),
    ("counter", "1 invoke add 2; read 1; read 0", "true"),
    ("counter", "1 invoke add 2; 1 fail add 2; read 2", "false"),
    ("counter", "add -1; read -1", "unknown"),
    ("bank", "read {0 1 1 1}; read {0 -1 1 3}", "false"),
    ("bank -n", "read {0 1 1 1}; read {0 -1 1 3}", "true"),
    ("bank -o 2 --max-transfer 5", "read {0 1 1 1}", "true"),
    ("bank -o 3", "read {0 1 1 1}", "false"),
    ("bank", "read {0 2}; read {0 1 1 1}", "false"),
    ("bank", "read {0 2 1 0}; read {0 2 1 nil}", "false"),
    ("long-fork -g 2", FORK.format("nil"), "false"),
    ("long-fork -g 2", FORK.format(1), "true"),
    ("long-fork -g 3", FORK.format("nil"), "unknown"),
    ("long-fork -g 2", "write [[:w 0 2]];" + FORK.format("nil"), "unknown"),
    ("comments", LATE.format("write"), "false"),
    ("comments", "write 1; read #{}", "true"),
    ("sequential", 'read [3 ["3_1" nil]]', "false"),
    ("sequential", "write 3; read [3 [nil nil]]", "true"),
    ("cas-register", "write 1; read nil; cas [1 2]; read 2", "true"),
    ("cas-register -c read-committed", "write 1; write 2; read 1", "false"),
    ("mutex", "acquire nil; release nil; acquire nil", "true"),
    ("mutex", "acquire nil; acquire nil", "false"),
]


class Audits(Case):
    def found(self, *arguments, **options):
        return json.loads(self.isocheck("check", "--json", *arguments, status=(0, 1), **options).stdout)["anomaly_types"]

    def test_the_content_tells_the_type_and_each_fault_is_certified(self):
        for script, kind, anomalies in CHECKS:
            with self.subTest(script):
                (self.folder / "h.edn").write_text(edn(script))
                text = self.isocheck("check", "h.edn", "--certificate", "c.json", "--report", "r.html", status=len(anomalies)).stdout
                self.assertIn(f"of type {kind}:", text)
                self.isocheck("convert", "h.edn", "h.jsonl")
                self.assertEqual(self.found("h.jsonl"), anomalies)
                if anomalies or kind not in ("bank", "sequential"):
                    self.isocheck("verify", "h.edn", "c.json")
                if anomalies:
                    small = self.isocheck("shrink", "h.edn").stdout
                    self.assertEqual(self.found("-", "--type", kind, stdin=small), anomalies)

    def test_a_sound_read_does_not_confirm_a_violation(self):
        for script, kinds in [
            ("read {0 1 1 1}; read {0 2 1 0}", ["wrong-total", "negative-balance"]),
            ('read [3 [nil "3_0"]]; read [3 [nil nil]]', ["non-sequential"]),
        ]:
            (self.folder / "h.edn").write_text(edn(script))
            self.isocheck("check", "h.edn", "--certificate", "c.json")
            certificate = json.loads((self.folder / "c.json").read_text())
            for kind in kinds:
                certificate.update(models={"strong-serializable": "invalid"}, violations=[{"type": kind, "calls": [1, 3]}])
                (self.folder / "c.json").write_text(json.dumps(certificate))
                self.assertIn(f"do not show {kind}", self.isocheck("verify", "h.edn", "c.json", status=1).stdout)

    def test_a_search_that_gives_up_leaves_an_audited_counter_valid(self):
        amounts = random.Random(1).sample(range(10**9), 60)
        script = "".join(f"{i + 1} invoke add {amount};" for i, amount in enumerate(amounts)) + f"read {sum(amounts[::2])}"
        result = json.loads(self.isocheck("check", "--json", "--search-timeout", "0.05", "-", stdin=edn(script)).stdout)
        self.assertEqual((result["verdict"], result["proved"]), ("valid", False))

    def test_a_wrong_value_is_refused_with_its_line(self):
        for script, words in [('read 0; add "x"', ":4: in a history of type counter"), (f"{MOVE}; read 5", ":4: in a history of type bank")]:
            self.assertIn(words, self.isocheck("check", "-", stdin=edn(script), status=2).stderr)

    def test_elle_answers_by_the_rules_of_each_model(self):
        for flags, script, answer in ANSWERS:
            done = self.isocheck("elle", "-m", *flags.split(), "-", stdin=edn(script), status=(0, 1))
            self.assertEqual((done.stdout, done.returncode), (f"- \t {answer}\n", answer == "false"), (flags, script))
