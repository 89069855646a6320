"""Real services on loopback, for tests and benchmarks."""

import http.client
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from chped_dist.tracking.store import QUIET

# Seconds after which a test counts as hung. No test is meant to come near it, on any machine.
HUNG = 1800


def wait_for(condition):
    deadline = time.monotonic() + HUNG
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(url, headers=()):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(url, headers=dict(headers)), timeout=HUNG)


class Server:
    """`mlflow server`, keeping its files in a directory. It can be restarted."""

    def __init__(self, directory, *options):
        self.directory, self._options = directory, options
        self.port = free_port()
        self.uri = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        options = ["--backend-store-uri=sqlite:///mlflow.db", f"--port={self.port}", "--workers=1"]
        options += self._options
        self.process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "server", "--host=127.0.0.1", *options],
            cwd=self.directory,
            env=os.environ | QUIET | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            wait_for(self._answers)
        except BaseException:
            self.kill()
            raise

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, "the server did not start"
        with suppress(OSError), fetch(f"{self.uri}/health"):
            return True
        return False


class Proxy:
    """Stands before a server, as a distant network or a gateway does.

    `rule(path, body)` may return a status and headers to answer with instead of the server.
    """

    def __init__(self, server, delay=0.0, rule=lambda path, body: None):
        self.rule, self.logins, proxy = rule, set(), self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def answer(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                proxy.logins.add(self.headers.get("Authorization"))
                time.sleep(delay)
                own = proxy.rule(self.path, body)
                status, headers, content = (*own, b"refused") if own else self.forward(body)
                self.send_response(status)
                for header in (headers | {"Content-Length": len(content)}).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(content)

            def forward(self, body):
                behind = http.client.HTTPConnection("127.0.0.1", server.port)
                try:
                    behind.request(self.command, self.path, body, dict(self.headers))
                    response = behind.getresponse()
                    kind = {"Content-Type": response.getheader("Content-Type", "text/plain")}
                    return response.status, kind, response.read()
                finally:
                    behind.close()

            do_GET = do_POST = do_PUT = do_DELETE = answer

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None  # a client that was killed
        self.uri = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class Postgres:
    """A PostgreSQL server of our own, with its default settings."""

    def __enter__(self):
        [*_, initdb] = [shutil.which("initdb"), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
        assert initdb, "install postgresql"
        self._programs, self.port = Path(initdb).resolve().parent, free_port()
        self._folder = tempfile.mkdtemp(prefix="postgres-", dir="/tmp")
        self._user = {"user": "nobody"} if os.geteuid() == 0 else {}  # it refuses root
        if self._user:
            shutil.chown(self._folder, "nobody")
        self._run("initdb", "-D", "data", "-U", "chped", "-A", "trust", "-E", "UTF8", "--no-sync")
        rules = Path(self._folder, "data/pg_hba.conf")
        rules.write_text(f"local all me scram-sha-256\n{rules.read_text()}")
        options = f"-h 127.0.0.1 -p {self.port} -k {self._folder}"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, f"-t{HUNG}", "start")
        return self

    def __exit__(self, *_):
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "stop")
        shutil.rmtree(self._folder)

    def new_database(self):
        name = f"db{uuid.uuid4().hex}"
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "chped", name)
        return f"postgresql+psycopg2://chped@127.0.0.1:{self.port}/{name}"

    def with_password(self, uri, password):
        """The same database for the user `me`, through a socket file, which any network reaches."""
        role = f"CREATE ROLE me SUPERUSER LOGIN PASSWORD $pw${password}$pw$"
        self._run("psql", uri.replace("+psycopg2", ""), "-c", role)
        name = uri.rpartition("/")[2]
        return f"postgresql+psycopg2://me:{password}@/{name}?host={self._folder}&port={self.port}"

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True, **self._user)
