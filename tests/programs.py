"""Programs that tests need, and the driving of Chromium."""

import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not on PATH")


def chromium(profile):
    """No name or proxy leads anywhere."""
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --no-proxy-server --enable-logging=stderr"
    )
    return [
        program("chromium", "chromium-browser", "google-chrome"),
        *flags.split(),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        # With ~ for ^, it still probes for an IPv6 route.
        "--host-resolver-rules=MAP * ^NOTFOUND, EXCLUDE 127.0.0.1",
        f"--user-data-dir={profile}",
    ]


@contextmanager
def browser(profile):
    """Yield a `Tab`. Chromium takes commands on its file 3, and answers on 4."""
    redirected = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
    command = [*redirected, *chromium(profile), "--remote-debugging-pipe"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()


class Tab:
    """It speaks the DevTools protocol."""

    def __init__(self, process):
        self._process, self._ids, self._session = process, itertools.count(), {}
        target = self.call(
            "Target.createTarget", url="about:blank", width=1700, height=1300, newWindow=True
        )
        self._session = self.call("Target.attachToTarget", **target, flatten=True)

    def call(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while True:
            letters = itertools.takewhile(b"\0".__ne__, iter(self._read_byte, b""))
            answer = json.loads(b"".join(letters))
            if answer.get("id") == message["id"]:
                assert "result" in answer, answer
                return answer["result"]

    def value(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def _read_byte(self):
        return self._process.stdout.read(1)


def typeset(source, runs=1):
    """The labels' numbers. Nothing may stick out of a page, and no reference may be unknown."""
    with tempfile.TemporaryDirectory() as out:
        command = [program("pdflatex"), "-interaction=nonstopmode", f"-output-directory={out}"]
        for _ in range(runs):
            result = subprocess.run(
                [*command, "-draftmode", source.name],
                cwd=source.parent,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=120,
            )
        assert result.returncode == 0, result.stdout
        assert re.findall(".*(?:Overfull|too large|undefined|multiply).*", result.stdout) == []
        labels = Path(out, f"{source.stem}.aux").read_text()
    return {k: int(n) for k, n in re.findall(r"\\newlabel\{(.+?)\}\{\{(\d+)\}", labels)}
