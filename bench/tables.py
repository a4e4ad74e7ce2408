"""The results as Markdown tables."""

import os
import platform
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean

from editor import EDITS, Latency
from hardware import Figures, tool_versions
from scaling import Compile
from workload import LEVELS, Placed, Result, Variant

# An achieved clock counts as met at this fraction of the request.
CLOCK_MET = 0.9
# An estimate counts as close within this fraction of the achieved clock.
ESTIMATE_CLOSE = 0.2

MEASURES: dict[str, Callable[[Figures], float]] = {
    "time": lambda figures: figures.microseconds,
    "clock": lambda figures: figures.mhz,
    "LUTs": lambda figures: figures.luts,
    "flip-flops": lambda figures: figures.flip_flops,
}

SUITE_MEASURES: dict[str, Callable[[Placed], float]] = {
    "Cycles over the goal": lambda run: run.measured.cycles / run.program.goal_cycles,
    "The baseline's time over this time": lambda run: run.program.baseline.microseconds / run.measured.microseconds,
    "LUTs over the baseline's": lambda run: run.measured.luts / run.program.baseline.luts,
    "Clock in MHz": lambda run: run.measured.mhz,
    "Estimated clock over the measured": lambda run: run.estimate.mhz / run.measured.mhz,
}

Sweep = dict[str, dict[int, Figures]]


def table(header: Sequence[str], rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are text, and the others numbers."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * (width - 1) + ("-" if n < labels else ":") for n, width in enumerate(widths)])
    lines = (
        [cell.ljust(widths[n]) if n < labels else cell.rjust(widths[n]) for n, cell in enumerate(row)]
        for row in cells
    )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns(figures: Figures) -> list[object]:
    cells = [figures.luts, figures.flip_flops, figures.block_rams, figures.dsps]
    return [figures.cycles, f"{figures.mhz:.1f}", f"{figures.microseconds:.2f}", *cells]


def kernels(results: list[Result]) -> str:
    rows: list[list[object]] = []
    for result in results:
        kernel = result.kernel
        rows.append([f"**{kernel.name}**", "aa2v", *columns(result.aa2v)])
        if result.rtl:
            rows.append(["", "direct RTL", *columns(result.rtl)])
        rows.append(["", "AHIR", *(columns(kernel.ahir) if kernel.ahir else [kernel.ahir_cycles, *"------"])])
    header = ["Kernel", "Design", "Cycles", "MHz", "Time (µs)", "LUTs", "Flip-flops", "Block RAMs", "DSPs"]
    return table(header, rows, labels=2) + f"\nTools: {'; '.join(tool_versions())}.\n"


def spread(values: Sequence[float]) -> list[str]:
    return [f"{pick(values):.2f}" for pick in (geometric_mean, min, max)]


def ratios(comparisons: dict[str, list[tuple[Figures, Figures]]], measures: Sequence[str]) -> str:
    """Each title has a place for the name of the measure."""
    rows = []
    for title, pairs in comparisons.items():
        for name in measures:
            if values := [MEASURES[name](a) / MEASURES[name](b) for a, b in pairs]:
                rows.append([title.format(name), len(values), *spread(values)])
    return table(["Ratio", "Kernels", "Geometric mean", "Least", "Most"], rows)


def summary(results: list[Result]) -> str:
    ahir = [(result.kernel.ahir, result.aa2v) for result in results if result.kernel.ahir]
    rtl = [(result.aa2v, result.rtl) for result in results if result.rtl]
    comparisons = {"AHIR's {} over aa2v's": ahir, "aa2v's {} over direct RTL's": rtl}
    return ratios(comparisons, ["time", "LUTs", "flip-flops"])


def estimates(results: list[Result]) -> str:
    pairs = [(result.aa2v, result.estimate) for result in results]
    return ratios({"Measured {} over the report's estimate": pairs}, ["clock", "LUTs", "flip-flops"])


def suite(programs: list[list[Placed]]) -> str:
    """Each program has a run for each level."""

    def row(labels: list[object], figures: Figures, goal: object, estimate: object) -> list[object]:
        cycles, mhz, *rest = columns(figures)
        return [*labels, cycles, goal, mhz, estimate, *rest]

    rows = []
    for runs in programs:
        program = runs[0].program
        rows.append(row([f"**{program.name}**", "baseline"], program.baseline, program.goal_cycles, ""))
        rows += [row(["", run.level], run.measured, "", f"{run.estimate.mhz:.0f}") for run in runs]
    header = ["Program", "Level", "Cycles", "Goal", "MHz", "Estimated", "Time (µs)", "LUTs", "Flip-flops"]
    return table([*header, "Block RAMs", "DSPs"], rows, labels=2)


def levels(programs: list[list[Placed]]) -> str:
    by_level = dict(zip(LEVELS, zip(*programs)))
    rows = [
        [title if index == 0 else "", level, *spread([measure(run) for run in runs])]
        for title, measure in SUITE_MEASURES.items()
        for index, (level, runs) in enumerate(by_level.items())
    ]
    errors = [abs(run.estimate.mhz / run.measured.mhz - 1) for runs in programs for run in runs]
    close = sum(error <= ESTIMATE_CLOSE for error in errors)
    return table([f"Over {len(programs)} programs", "Level", "Geometric mean", "Least", "Most"], rows, labels=2) + (
        f"\nThe estimated clock is within {ESTIMATE_CLOSE:.0%} of the measured for {close} of {len(errors)} designs.\n"
    )


def variants(cycles: dict[Variant, list[int]]) -> str:
    """Each variant has its cycles at each level."""
    rows: list[list[object]] = [[case.name, case.baseline_cycles or "-", *counts] for case, counts in cycles.items()]
    gains = [[case.baseline_cycles / n for n in counts] for case, counts in cycles.items() if case.baseline_cycles]
    if gains:
        rows.append(["Times fewer, as a geometric mean", "", *(f"{geometric_mean(level):.2f}" for level in zip(*gains))])
    return table(["Program", "baseline", *LEVELS], rows)


def clocks(sweep: Sweep) -> str:
    requests = list(next(iter(sweep.values())))

    def is_met(request: int, figures: Figures) -> bool:
        return figures.mhz >= CLOCK_MET * request

    def cell(request: int, figures: Figures) -> str:
        mhz = f"{figures.mhz:.1f}" if is_met(request, figures) else f"**{figures.mhz:.1f}**"
        return f"{mhz} ({figures.cycles})"

    rows = [[name, *(cell(*run) for run in runs.items())] for name, runs in sweep.items()]
    met = (sum(is_met(request, runs[request]) for runs in sweep.values()) for request in requests)
    rows.append([f"At {CLOCK_MET:.0%} or more", *(f"{count} of {len(sweep)}" for count in met)])
    return table(["Kernel", *(f"`--clock {request}`" for request in requests)], rows)


def scaling(compiles: list[Compile]) -> str:
    rows = [[run.shape, f"{run.lines:,}", f"{run.seconds:.3f}", f"{run.megabytes:.0f}"] for run in compiles]
    return table(["Shape", "Lines", "Seconds", "Peak MB"], rows) + f"\nMachine: {machine()}.\n"


def editor(runs: list[Latency]) -> str:
    rows = [[run.shape, f"{run.lines:,}", *(f"{ms:.0f}" for ms in [*run.milliseconds, run.slowest])] for run in runs]
    return table(["Shape", "Lines", *EDITS, "Slowest"], rows) + f"\nMachine: {machine()}.\n"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "", re.MULTILINE)
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"
