"""The kernels, and what is recorded of AHIR on each."""

import csv
import json
import re
from dataclasses import dataclass
from pathlib import Path

from hardware import BENCH, Figures, tool

KERNELS = BENCH / "kernels"


@dataclass(frozen=True)
class Kernel:
    name: str
    goal_cycles: int
    ahir_cycles: int
    # None where AHIR's VHDL could not be synthesized.
    ahir: Figures | None

    @property
    def source(self) -> Path:
        return KERNELS / f"{self.name}.aa"

    def direct_rtl(self) -> str | None:
        path = KERNELS / "rtl" / f"{self.name}.v"
        return path.read_text() if path.exists() else None

    def arguments(self) -> list[str]:
        """The free-running modules are `main`, or those in a `// daemons:` comment."""
        daemons = re.search(r"^// daemons:(.*)", self.source.read_text(), re.MULTILINE)
        tops = [f"-T{name}" for name in (daemons[1].split() if daemons else ["main"])]
        return [str(self.source), "-e", "ahir_system", *tops]

    def compile(self, aa2v: Path, clock_mhz: int | None) -> str:
        return tool([str(aa2v), *self.arguments(), *([f"--clock={clock_mhz}"] if clock_mhz else [])])

    def estimate(self, aa2v: Path, cycles: int) -> Figures:
        """What `aa2v report` expects."""
        report = json.loads(tool([str(aa2v), "report", "--json", *self.arguments()]))
        return Figures(cycles, report["clock"]["estimated_mhz"], **report["area"])


@dataclass(frozen=True)
class Result:
    kernel: Kernel
    aa2v: Figures
    estimate: Figures
    rtl: Figures | None


def kernels() -> list[Kernel]:
    lines = (KERNELS / "baseline.tsv").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    return [Kernel(row["kernel"], int(row["goal_cycles"]), int(row["ahir_cycles"]), ahir(row)) for row in rows]


def ahir(row: dict[str, str]) -> Figures | None:
    if row["ahir_mhz"] == "-":
        return None
    cells = (int(row[f"ahir_{cell}"]) for cell in ("lut", "ff", "bram", "dsp"))
    return Figures(int(row["ahir_cycles"]), float(row["ahir_mhz"]), *cells)
