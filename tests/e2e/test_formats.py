"""Plume, Cobra and dbcop in; EDN, JSON Lines and Plume out; certificates through files."""

import json
import struct

from support import Case

# Write skew: each session reads the initial state of the key that the other writes.
SESSIONS = [[[("r", 1, 0), ("w", 2, 7)]], [[("r", 2, 0), ("w", 1, 8)], [("r", 1, 8)]]]
PLUME = "w(1,0,0,0)\nr(1,0,0,5)\nr(2,0,1,6)\nw(2,7,0,5)\nw(1,9,0,-1)\nw(1,8,1,6)\nr(1,8,1,3)\n"


def bincode(succeeded=True):
    data = struct.pack("<5Q", *[2**64 - 1] * 5) + 3 * (struct.pack("<Q", 2) + b"hi") + struct.pack("<Q", 2)
    for session in SESSIONS:
        data += struct.pack("<Q", len(session))
        for ops in session:
            data += struct.pack("<Q", len(ops))
            data += b"".join(struct.pack("<?QQ?", f == "w", k, v, succeeded) for f, k, v in ops) + b"\1"
    return data


def cobra_log(number):
    data = b""
    for position, ops in enumerate(SESSIONS[number]):
        name = struct.pack(">Q", 10 * number + position)
        data += b"S" + name
        for f, key, value in ops:
            ids = [value] if f == "w" else [1, value] if value else [0xBEBEEBEE] * 2
            data += f.upper().encode() + struct.pack(f">{len(ids) + 2}Q", *ids, 2**64 - key, 0)
        data += b"C" + name
    return data


def dbcop(event):
    return [[{"events": [event(f, k, v or None) for f, k, v in ops], "committed": True} for ops in s] for s in SESSIONS]


class Formats(Case):
    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def verdicts(self, path):
        result = json.loads(self.isocheck("check", "--json", "--model", "all", path, status=1).stdout)
        return result["anomaly_types"], result["models"], result["transactions"]["ok"]

    def test_every_format_gives_the_same_verdicts_also_when_converted(self):
        self.write("cobra/T0.log", cobra_log(0))
        named = dbcop(lambda f, k, v: {"Read" if f == "r" else "Write": {"variable": k, "version": v}})
        paths = [
            self.write("plume", PLUME),
            self.write("windows", PLUME.replace(",", ", ").replace("\n", "\r\n").encode("utf-16")),
            self.write("cobra/T1.log", cobra_log(1)).parent,
            self.write("bincode", bincode()),
            self.write("named", json.dumps({"params": {}, "data": named}, indent=1)),
            self.write("short", json.dumps(dbcop(lambda *event: event))),
        ]
        expected = self.verdicts(paths[0])
        self.assertEqual((expected[0], expected[1]["strong-snapshot-isolation"], expected[2]), (["G2-item"], "valid", 3))
        for path in paths:
            self.assertEqual(self.verdicts(path), expected, path)
            for out in "out.edn", "out.jsonl", "out.txt":
                self.isocheck("convert", path, out)
                self.assertEqual(self.verdicts(out), expected, (path, out))

    def test_a_cut_or_corrupt_binary_file_is_refused(self):
        for name, data in ("dbcop-bincode", bincode()), ("cobra", cobra_log(0)):
            cuts = [self.write(f"{name}/{length}", data[:length]) for length in range(1, len(data))]
            errors = self.isocheck("check", "--format", name, *cuts, status=2).stderr.splitlines()
            self.assertEqual(len([line for line in errors if "ends too early" in line]), len(cuts))
        for offset in 40, 70, 78, 86:
            huge = self.write("huge", bincode()[:offset] + b"\xff" * 7 + b"\x7f" + bincode()[offset + 8 :])
            self.assertIn("huge: byte ", self.isocheck("check", huge, status=2).stderr)

    def test_a_value_may_be_written_twice(self):
        report = self.isocheck("check", self.write("h", "w(1,1,0,0)\nw(1,1,1,1)\nr(1,1,2,2)\n")).stdout
        self.assertIn("Values repeat", report)
        self.assertIn("Proved", report)

    def test_other_faults_name_their_place(self):
        for content, message in [
            ("r(1,0,0,0)\nw(1,18446744073709551616,0,0)\n", "h:2: expected r(KEY"),
            ("r(1,0,0,0)\nw(1,2,0", "may be cut short"),
            ("r(1,0,0,0)\nr(1,0,1,0)\n", "h:2: transaction 0 is in another session on line 1"),
            ('[[{"events": [["x", 1, 1]], "committed": true}]]', "session 1, transaction 1, event 1"),
        ]:
            self.assertIn(message, self.isocheck("check", self.write("h", content), status=2).stderr)
        self.assertIn("fault in the recorder", self.isocheck("check", self.write("h", bincode(False))).stderr)

    def test_conversion_keeps_a_history_or_says_what_it_loses(self):
        original = self.write("h.edn", """{:index 0, :type :invoke, :process 0, :f :txn, :value [[:append :k 1]]}
{:index 1, :time 5, :type :info, :process :nemesis, :f :kill, :value "n1"}
{:index 2, :type :invoke, :process 1, :f :txn, :value [[:append :k 2]]}
{:index 3, :type :fail, :process 1, :f :txn, :value [[:append :k 2]], :error "no \\"way\\""}
{:index 4, :type :invoke, :process 1, :f :txn, :value [[:r :k nil]]}
{:index 5, :type :ok, :process 1, :f :txn, :value [[:r :k [1]]]}
""")
        self.assertEqual(self.isocheck("convert", original, "copy.edn").stderr, "")
        self.assertEqual((self.folder / "copy.edn").read_text(), original.read_text())
        self.assertIn("become strings", self.isocheck("convert", original, "-").stderr)
        plume = self.isocheck("convert", "--to", "plume", original, "-")
        self.assertEqual([line[0] for line in plume.stdout.split()], ["w", "r", "w"])
        for loss in "order of appends", "real time", "unknown outcomes", "faults":
            self.assertIn(loss, plume.stderr)
        self.assertIn("history itself", self.isocheck("convert", original, original, status=2).stderr)

    def test_names_that_json_would_merge_are_refused(self):
        for fields in [
            ":value [[:w NAME 1]]",
            ":value [[:w 1 NAME]]",
            ":process NAME :f :txn :value [[:r 1 nil]]",
            ':f :put :key NAME :value "x"',
            ":f :acquire :value [NAME nil]",
            ":f :add :value NAME",
            ":f :add :value [1 [NAME]]",
        ]:
            entry = "{:type :ok " + fields + "}"
            self.write("clash.edn", entry.replace("NAME", ":a") + entry.replace("NAME", '"a"'))
            self.assertIn("cannot tell", self.isocheck("convert", "clash.edn", "clash.json", status=2).stderr)
            self.assertEqual(list(self.folder.glob("clash.json*")), [])
        self.write("apart.edn", '{:type :ok :f :add :key 1 :value :a} {:type :ok :f :add :key 2 :value "a"}')
        self.assertIn("become strings", self.isocheck("convert", "apart.edn", "apart.json").stderr)

    def test_a_database_error_survives_conversion(self):
        error = {"type": "info", "process": "database", "f": "database-error", "value": 'XX001: invalid page in "t1"\né'}
        self.write("h", json.dumps({"type": "ok", "process": 0, "value": [["w", 1, 1]]}) + "\n" + json.dumps(error))
        self.isocheck("convert", "h", "h.edn")
        for name in "h", "h.edn":
            copy = json.loads(self.isocheck("convert", name, "-").stdout.splitlines()[-1])
            self.assertEqual(copy, {"index": 1, **error})
        self.assertIn("other actors", self.isocheck("convert", "h", "h.txt").stderr)

    def test_a_certificate_holds_for_its_own_history_only(self):
        history = self.write("h", PLUME)
        self.isocheck("check", history, "--model", "serializable,snapshot-isolation", "--certificate", "c", status=1)
        self.assertIn("valid under snapshot-isolation", self.isocheck("verify", history, "c").stdout)
        self.assertIn("another history", self.isocheck("verify", self.write("b", bincode()), "c", status=1).stdout)
        self.assertIn("not a certificate", self.isocheck("verify", history, self.write("x", "{}"), status=2).stderr)
