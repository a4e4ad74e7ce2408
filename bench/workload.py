"""The programs that are measured, and the figures that are recorded of each."""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hardware import BENCH, Figures, tool

KERNELS = BENCH / "kernels"
SUITE = BENCH / "suite"
VARIANTS = BENCH / "variants"
# The flags of each level that is measured.
LEVELS: dict[str, list[str]] = {"default": [], "`-O2`": ["-O2"]}


@dataclass(frozen=True)
class Case:
    """A program, beside which stand its .in and .out."""

    source: Path

    @property
    def name(self) -> str:
        return self.source.stem

    def comment(self, key: str) -> list[str]:
        found = re.search(rf"^// {key}:(.*)", self.source.read_text(), re.MULTILINE)
        return found[1].split() if found else []

    def arguments(self) -> list[str]:
        """The free-running modules are `main`, or those in a `// daemons:` comment."""
        tops = [f"-T{name}" for name in self.comment("daemons") or ["main"]]
        return [str(self.source), "-e", "ahir_system", "--deny=validator", *tops, *self.comment("flags")]

    def compile(self, aa2v: Path, flags: Sequence[str] = ()) -> str:
        return tool([str(aa2v), *self.arguments(), *flags])

    def estimate(self, aa2v: Path, cycles: int, flags: Sequence[str] = ()) -> Figures:
        """What `aa2v report` expects."""
        report = json.loads(tool([str(aa2v), "report", "--json", *self.arguments(), *flags]))
        cells = (report["area"][cell] for cell in ("luts", "flip_flops", "block_rams", "dsps"))
        return Figures(cycles, report["clock"]["estimated_mhz"], *cells)


@dataclass(frozen=True)
class Kernel(Case):
    goal_cycles: int
    ahir_cycles: int
    # None where AHIR's VHDL could not be synthesized.
    ahir: Figures | None

    def direct_rtl(self) -> str | None:
        path = KERNELS / "rtl" / f"{self.name}.v"
        return path.read_text() if path.exists() else None


@dataclass(frozen=True)
class Result:
    kernel: Kernel
    aa2v: Figures
    estimate: Figures
    rtl: Figures | None


@dataclass(frozen=True)
class Program(Case):
    """One of the suite."""

    goal_cycles: int
    baseline: Figures


@dataclass(frozen=True)
class Placed:
    """A program of the suite at one level."""

    program: Program
    level: str
    measured: Figures
    estimate: Figures


@dataclass(frozen=True)
class Variant(Case):
    baseline_cycles: int | None


def recorded(folder: Path) -> list[dict[str, str]]:
    lines = (folder / "baseline.tsv").read_text().splitlines()
    return list(csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t"))


def figures(row: dict[str, str], whose: str) -> Figures:
    cells = (int(row[f"{whose}_{cell}"]) for cell in ("lut", "ff", "bram", "dsp"))
    return Figures(int(row[f"{whose}_cycles"]), float(row[f"{whose}_mhz"]), *cells)


def kernels() -> list[Kernel]:
    def kernel(row: dict[str, str]) -> Kernel:
        ahir = None if row["ahir_mhz"] == "-" else figures(row, "ahir")
        return Kernel(KERNELS / f"{row['kernel']}.aa", int(row["goal_cycles"]), int(row["ahir_cycles"]), ahir)

    return [kernel(row) for row in recorded(KERNELS)]


def suite() -> list[Program]:
    rows = recorded(SUITE)
    return [Program(SUITE / f"{row['kernel']}.aa", int(row["goal_cycles"]), figures(row, "before")) for row in rows]


def variants() -> list[Variant]:
    baseline = {row["kernel"]: int(row["before_cycles"]) for row in recorded(VARIANTS)}
    return [Variant(source, baseline.get(source.stem)) for source in sorted(VARIANTS.glob("*.aa"))]
