"""The HTTP driver against adapters that are honest, flaky or wrong, and against `serve`."""

import collections
import copy
import http.client
import json
import random
import socket
import subprocess
import sys

from adapters import EXAMPLES, AdapterCase, adapter


class Adapters(AdapterCase):
    def strict(self, url, *arguments, **options):
        return self.run_json("--db", url, "--txns", 1500, "--model", "strict-serializable", *arguments, **options)

    def listening(self, process):
        return process.stdout.readline().split()[-1]

    def test_the_example_adapter_passes_every_workload(self):
        self.assertLess(len((EXAMPLES / "adapter.py").read_text().splitlines()), 100)
        with subprocess.Popen([sys.executable, EXAMPLES / "adapter.py", "0"], stdout=subprocess.PIPE, text=True) as example:
            try:
                url = self.listening(example)
                for workload in self.workloads():
                    self.assertTrue(self.strict(url, "--workload", workload, "--txns", 500, env={"http_proxy": url + "/no"})["proved"])
            finally:
                example.kill()

    def workloads(self):
        return "list-append", "rw-register", "predicate", "bank", "on-call", "booking"

    def test_an_adapter_that_hangs_up_is_strict_and_sees_no_request_twice(self):
        chance = random.Random(1)
        result = self.strict(self.serve(lambda _, __, answer: None if chance.random() < 0.03 else answer))
        self.assertGreater(result["transactions"]["info"], 10)
        self.assertEqual((result["transactions"]["fail"], max(self.requests.values())), (0, 1))

    def test_a_query_may_return_an_object(self):
        def as_object(_, __, answer):
            for op in answer.get("ops", []):
                if op[0] == "rp":
                    op[2] = dict(op[2])
            return answer

        self.assertTrue(self.strict(self.serve(as_object), "--workload", "predicate", "--txns", 300)["proved"])
        self.assertTrue(any(op[0] == "rp" and op[2] for entry in self.history() for op in entry["value"]))

    def test_an_integer_that_is_too_large_is_recorded_as_it_came(self):
        large = 2**64 + 1
        for workload, function, result in [("list-append", "r", [large]), ("rw-register", "r", -large),
                                           ("predicate", "rp", [[7, large]]), ("predicate", "rp", {large: 7})]:
            def garbage(_, request, answer):
                answer["note"] = f'"{large}\\'
                if request["id"] > 20 and answer["ops"][0][0] == function and len(answer["ops"]) == 1:
                    answer["ops"][0][2] = result
                return answer

            with self.subTest(result):
                found = self.strict(self.serve(garbage), "--workload", workload, "--txns", 200, "--seed", 1, status=1)
                self.assertIn("garbage-read", found["anomaly_types"])
                self.assertIn(str(large), self.history_text())

    def test_stale_reads_are_caught(self):
        past = collections.deque([{}], 50)

        def stale(_, request, answer):
            with adapter.lock:
                past.append(copy.copy(adapter.store))
            if request["id"] > 100 and all(op[0] == "r" for op in request["ops"]):
                answer["ops"] = [["r", key, past[0].get(key)] for _, key, _ in request["ops"]]
            return answer

        self.assertRegex(str(self.strict(self.serve(stale), status=1)["anomaly_types"]), "G-single-item-(process|realtime)")

    def test_only_the_adapters_word_is_fail(self):
        answers = [b"HTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\n", b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{",
                   b"HTTP/1.1 307 Go\r\nLocation: /txn\r\nContent-Length: 0\r\n\r\n", {"type": "maybe"}, {"type": "info"}]
        result = self.strict(self.serve(lambda _, request, answer: answers[request["id"] // 10 % 5] if request["id"] % 10 == 9 else answer),
                             "--fault", "disconnect", "--fault-interval", 0.01)
        self.assertEqual((result["transactions"]["fail"], max(self.requests.values())), (0, 1))
        self.assertEqual(set(result["run"]["errors"]), {"http", "network", "malformed", "adapter"})

    def test_a_wrong_answer_is_a_protocol_error_and_no_anomaly(self):
        def wrong_key(_, request, answer):
            answer["ops"][0][1] += request["id"] == 300
            return answer

        result = self.strict(self.serve(wrong_key), status=2)
        self.assertRegex(result["run"]["error"], "protocol error: operation 1 was .* its key differs")
        self.assertEqual(result["anomaly_types"], [])

    def test_the_handshake_says_what_is_wrong(self):
        for answer, message in [({"type": "ok"}, "needs `ops`"), ({"type": "ok", "ops": []}, "the answer has 0"),
                                ({"type": "fail", "error": "no table"}, "no table"), ({}, "`type` must be")]:
            url = self.serve(lambda *_, answer=answer: answer)
            self.assertIn(message, self.isocheck("run", "--db", url, status=2).stderr)
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            refusal = self.isocheck("run", "--db", f"http://me:hunter2@127.0.0.1:{closed.getsockname()[1]}", status=2).stderr
        self.assertIn("cannot be reached", refusal)
        self.assertNotIn("hunter2", refusal)

    def test_https_checks_the_certificate_and_headers_stay_secret(self):
        context = self.tls_context()
        url = self.serve(lambda handler, _, answer: answer if handler.headers["Token"] == "hunter2" else None, context)
        self.assertIn("certificate", self.isocheck("run", "--db", url, status=2).stderr)
        result = self.strict(url, "--ca-file", "cert", "--header", "Token: hunter2", "--txns", 200)
        self.assertEqual(result["transactions"]["ok"], 200)
        self.assertNotIn("hunter2", str(result) + self.history_text())

    def test_serve_fronts_a_driver_and_refuses_bad_requests(self):
        server = self.start("serve", "--listen", "0", "--max-request", 5000)
        url = self.listening(server)
        self.assertTrue(url.startswith("http://127.0.0.1:"))
        for workload in self.workloads():
            self.assertTrue(self.strict(url, "--workload", workload, "--txns", 300)["proved"])
        for path, body, headers, status in [("/txn", " " * 5001, {}, 413), ("/txn", "{", {}, 400), ("/x", "{}", {}, 404),
                                            ("/txn", '{"ops": [["r", "1; DROP", null]]}', {}, 400),
                                            ("/txn", '{"ops": [["when", 1000000001]]}', {}, 400),
                                            ("/setup", "{}", {"Origin": "null"}, 403)]:
            client = http.client.HTTPConnection(url.split("//")[1])
            client.request("POST", path, body, headers)
            self.assertEqual(client.getresponse().status, status)
            client.close()
        self.interrupt(server)
        self.assertEqual(self.leftovers(), [])
