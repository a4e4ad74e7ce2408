"""Measures how soon the language server's diagnostics follow an edit."""

import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import programs
from hardware import BenchError

LINES = 10_000
ROUNDS = 7
# Each is put on a line of its own in the middle of the program, with the codes that it must then have.
EDITS: dict[str, tuple[str, list[str]]] = {
    "Sound": ("$null", []),
    "Unknown name": ("typed := nowhere", ["unknown-name"]),
    "Half-typed": ("typed := (1 +", ["unclosed"]),
}

Json = dict[str, Any]

# How a line begins that is a statement of the outermost block, in one shape or another.
STATEMENTS = ("v", "$if (x", "table[")


class Client:
    """The least client of `aa2v lsp`, with one open file."""

    def __init__(self, aa2v: Path, file: Path, stderr: int | None = None) -> None:
        self.process = subprocess.Popen([aa2v, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr)
        self.uri, self.version, self.requests = file.as_uri(), 0, 0
        self.ask("initialize", {"capabilities": {}})

    def send(self, message: Json) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Json:
        assert self.process.stdout
        header = self.process.stdout.readline()
        if not header:
            raise BenchError("the language server has ended")
        self.process.stdout.readline()
        message: Json = json.loads(self.process.stdout.read(int(header.split(b":")[1])))
        return message

    def request(self, method: str, params: Json) -> None:
        self.requests += 1
        self.send({"id": self.requests, "method": method, "params": {"textDocument": {"uri": self.uri}, **params}})

    def ask(self, method: str, params: Json) -> Json:
        self.request(method, params)
        return next(message for message in iter(self.receive, None) if message.get("id") == self.requests)

    def edit(self, text: str) -> list[Json]:
        """Gives the diagnostics of the new text."""
        self.version += 1
        file = {"uri": self.uri, "version": self.version}
        if self.version == 1:
            method, params = "didOpen", dict[str, Any](textDocument={**file, "languageId": "aa", "text": text})
        else:
            method, params = "didChange", {"textDocument": file, "contentChanges": [{"text": text}]}
        self.send({"method": f"textDocument/{method}", "params": params})
        published = (message.get("params", {}) for message in iter(self.receive, None))
        return list(next(own for own in published if own.get("version") == self.version)["diagnostics"])

    def close(self) -> None:
        self.ask("shutdown", {})
        self.send({"method": "exit"})
        self.process.communicate()


@dataclass(frozen=True)
class Latency:
    shape: str
    lines: int
    # The median for each of `EDITS`.
    milliseconds: list[float]
    slowest: float


def measure(aa2v: Path, shape: str) -> Latency:
    lines = programs.generate(shape, LINES).splitlines()
    middle = next(n for n in range(len(lines) // 2, len(lines)) if lines[n].lstrip().startswith(STATEMENTS))
    times: dict[str, list[float]] = {name: [] for name in EDITS}
    everywhere = {"start": {"line": 0, "character": 0}, "end": {"line": len(lines) + 1, "character": 0}}
    with tempfile.TemporaryDirectory() as folder:
        client = Client(aa2v, Path(folder) / f"{shape}.aa")
        client.edit("\n".join(lines))
        for name, (typed, codes) in ROUNDS * list(EDITS.items()):
            text = "\n".join([*lines[:middle], typed, *lines[middle:]])
            # As an editor does, so that the next edit comes while hints are being worked out.
            client.request("textDocument/inlayHint", {"range": everywhere})
            time.sleep(0.1)
            start = time.perf_counter()
            found = [diagnostic["code"] for diagnostic in client.edit(text)]
            times[name].append(1000 * (time.perf_counter() - start))
            if found != codes:
                raise BenchError(f"`{typed}` in {shape} gives {found}, not {codes}")
        client.close()
    return Latency(shape, len(lines), [statistics.median(own) for own in times.values()], max(map(max, times.values())))
