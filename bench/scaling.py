"""Measures the compiler's own time and memory on generated programs."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import programs
from hardware import BenchError

SIZES = (1_000, 10_000, 100_000)
RUNS = 3


@dataclass(frozen=True)
class Compile:
    shape: str
    lines: int
    seconds: float
    megabytes: float


def measure(aa2v: Path, shape: str, lines: int) -> Compile:
    """The quickest of a few runs."""
    with tempfile.TemporaryDirectory() as name:
        source = Path(name) / f"{shape}.aa"
        source.write_text(programs.generate(shape, lines))
        command = [str(aa2v), str(source), "-o", str(source.with_suffix(".v"))]
        seconds, megabytes = min(timed(command) for _ in range(RUNS))
        return Compile(shape, source.read_text().count("\n"), seconds, megabytes)


def timed(command: list[str]) -> tuple[float, float]:
    """Elapsed seconds, and peak resident megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise BenchError(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
