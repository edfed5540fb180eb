"""SQL adapters for tests: SQLite behind the protocol, with a twist."""

import collections
import json
import re
import sqlite3
import threading
from contextlib import closing

from adapters import adapter
from support import Case

WORKLOADS = "list-append", "rw-register", "predicate", "bank", "on-call", "booking", "cas-register"


class Engine:
    """`twist(engine, session, sql)` answers each statement. None hangs up, and bytes are sent as they are."""

    def __init__(self, path, twist, setup):
        self.path, self.twist, self.setup = path, twist or Engine.execute, setup
        self.connections, self.locks = {}, collections.defaultdict(threading.RLock)
        self.log = collections.defaultdict(list)  # by session: (sql, answer)
        self.headers, self.on_close, self.commits = [], {}, 0
        self.keeper = self.connect()
        self.keeper.execute("PRAGMA journal_mode = WAL")

    def connect(self):
        connection = sqlite3.connect(self.path, timeout=60, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA synchronous = OFF")
        connection.create_function("concat", -1, lambda *parts: "".join(map(str, parts)))
        return connection

    def execute(self, session, sql):
        with self.locks[session]:
            if session not in self.connections:
                self.connections[session] = self.connect()
            try:
                with closing(self.connections[session].execute(sql)) as cursor:
                    self.commits += sql == "COMMIT"
                    return {"rows": cursor.fetchall(), "count": cursor.rowcount}
            except sqlite3.Error as error:
                return {"error": str(error)}

    def close(self, session):
        with self.locks[session]:
            if session in self.connections:
                self.connections.pop(session).close()

    def answer(self, path, request):
        if path.endswith("/setup"):
            return self.setup
        session = request["session"]
        if path.endswith("/close"):
            self.close(session)
            self.on_close.pop(session, lambda: None)()
            return {}
        answer = self.twist(self, session, request["sql"])
        self.log[session].append((request["sql"], answer))
        return answer

    def statements(self):
        return [sql for log in list(self.log.values()) for sql, _ in log]

    def names(self):
        return sorted(name for name, in self.keeper.execute("SELECT name FROM sqlite_master"))


def under_load(twist):
    """Applies the twist only once the trials are over, which commit nothing, and not to the clean-up."""
    return lambda engine, session, sql: (twist if engine.commits > 3 and not re.match("CREATE|DROP|SELECT 1", sql) else Engine.execute)(engine, session, sql)


class SqlAdapterCase(Case):
    def serve(self, twist=None, setup={}, context=None):
        engine = self.engine = Engine(self.folder / f"engine{len(list(self.folder.iterdir()))}.db", twist, setup)

        class Handler(adapter.Handler):
            def do_POST(self):
                engine.headers.append(self.headers)
                answer = engine.answer(self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                if isinstance(answer, (dict, list, str)):
                    body = (answer if isinstance(answer, str) else json.dumps(answer)).encode()
                    self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body))
                else:
                    self.wfile.write(answer or b"")
                    self.close_connection = True

        server = adapter.Server(("127.0.0.1", 0), Handler)
        server.handle_error = lambda *_: None
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(engine.keeper.close)
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return f"sql+http{'s' if context else ''}://127.0.0.1:{server.server_port}"

    def url_of(self, process):
        return "sql+" + process.stdout.readline().split()[-1].removeprefix("sql+")

    def hunt(self, url, *arguments, status=0):
        done = self.isocheck("hunt", "--db", url, "--json", "--out", self.out, "--overwrite", *arguments, status=status)
        return json.loads(done.stdout)
