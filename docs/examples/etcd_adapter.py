#!/usr/bin/env python3
"""An isocheck adapter for one member of etcd 3.4 or later, for `run --workload cas-register`.

It uses etcd's JSON gateway, and deletes all keys that start with isocheck/.
"""

import argparse
import base64
import http.client
import json
from contextlib import closing
from typing import Any

import adapter  # the example beside this file, for its web server

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("port", type=int, help="where to listen, on 127.0.0.1")
parser.add_argument("member", help="etcd's client address, as HOST:PORT")
parser.add_argument("--local-reads", action="store_true", help="read the member's own copy, which etcd calls serializable")
options = parser.parse_args()


def encode(text: object) -> str:
    return base64.b64encode(str(text).encode()).decode()


def call(method: str, **request: Any) -> Any:
    with closing(http.client.HTTPConnection(options.member, timeout=30)) as member:
        try:
            member.connect()
        except OSError as error:  # nothing was sent
            raise adapter.Aborted(error) from error
        member.request("POST", f"/v3/kv/{method}", json.dumps(request))
        answer = member.getresponse()
        if answer.status != 200:  # after a time-out or an election, a write may still take effect
            raise RuntimeError(answer.read().decode())
        return json.load(answer)


def reset(workload: str, isolation: str) -> None:
    call("deleterange", key=encode("isocheck/"), range_end=encode("isocheck0"))  # "0" follows "/"


def execute(ops: list[list[Any]], isolation: str) -> list[list[Any]]:
    function, number, *values = ops[0]
    if len(ops) > 1 or function not in ("r", "w", "cas"):
        raise adapter.Aborted("this adapter needs --workload cas-register")
    key = encode(f"isocheck/{number}")
    if function == "r":
        found = call("range", key=key, serializable=options.local_reads).get("kvs")
        return [["r", number, int(base64.b64decode(found[0]["value"])) if found else None]]
    compare = [{"key": key, "target": "VALUE", "result": "EQUAL", "value": encode(values[0])}] if function == "cas" else []
    if not call("txn", compare=compare, success=[{"request_put": {"key": key, "value": encode(values[-1])}}]).get("succeeded"):
        raise adapter.Aborted("mismatch")
    return ops


adapter.reset, adapter.execute = reset, execute
adapter.serve(options.port)
