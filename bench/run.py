"""Measures aa2v and prints the tables of docs/performance.md, which describes the method."""

import argparse
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chart
import hardware
import programs
import scaling
import tables
import workload
from hardware import BENCH, BenchError, Figures
from workload import Kernel, Result

PAGE = BENCH.parent / "docs" / "performance.md"
CHART = BENCH.parent / "docs" / "images" / "performance.svg"
PARTS = ("kernels", "clocks", "scaling")
CLOCKS_MHZ = (100, 150, 200)


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def measure(kernel: Kernel, design: str, verilog: str) -> Figures:
    figures = hardware.measure(verilog, kernel.source)
    progress(f"{kernel.name}, {design}: {figures.cycles} cycles, {figures.mhz} MHz, {figures.luts} LUTs")
    return figures


def compare(aa2v: Path, kernel: Kernel) -> Result:
    ours, rtl = measure(kernel, "aa2v", kernel.compile(aa2v, None)), kernel.direct_rtl()
    if ours.cycles > kernel.goal_cycles:
        progress(f"{kernel.name} misses its goal of {kernel.goal_cycles} cycles")
    estimate = kernel.estimate(aa2v, ours.cycles)
    return Result(kernel, ours, estimate, measure(kernel, "direct RTL", rtl) if rtl else None)


def sweep(aa2v: Path, kernel: Kernel) -> dict[int, Figures]:
    return {mhz: measure(kernel, f"--clock {mhz}", kernel.compile(aa2v, mhz)) for mhz in CLOCKS_MHZ}


def compile_times(aa2v: Path) -> list[scaling.Compile]:
    progress("timing the compiler")
    runs = [scaling.measure(aa2v, shape, lines) for lines in scaling.SIZES for shape in programs.SHAPES]
    return sorted(runs, key=lambda run: run.shape)


def publish(sections: dict[str, str]) -> None:
    """Replaces what stands between `<!-- NAME -->` and `<!-- end -->` in the page."""

    def fill(match: re.Match[str]) -> str:
        return f"<!-- {match[1]} -->\n{sections.get(match[1], match[2])}<!-- end -->"

    PAGE.write_text(re.sub(r"<!-- (\w+) -->\n(.*?)<!-- end -->", fill, PAGE.read_text(), flags=re.DOTALL))


def parse_arguments(names: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernels", nargs="*", metavar="KERNEL", help=f"some of: {' '.join(names)}")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part (repeatable)")
    parser.add_argument("--publish", action="store_true", help="also rewrite the page's tables and chart")
    parser.add_argument("--aa2v", type=Path, default=BENCH.parent / "target/release/aa2v", help="the binary")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="designs to place at once")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.kernels if name not in names]:
        parser.error(f"no kernel is named {unknown[0]}; there are: {' '.join(names)}")
    if arguments.publish and arguments.kernels:
        parser.error("--publish needs all kernels")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    return arguments


def main() -> None:
    kernels = workload.kernels()
    arguments = parse_arguments([kernel.name for kernel in kernels])
    kernels = [kernel for kernel in kernels if kernel.name in (arguments.kernels or [kernel.name])]
    parts = arguments.only or (["kernels"] if arguments.kernels else PARTS)
    aa2v = arguments.aa2v.resolve()
    sections = {}
    # Before the placer fills the cores, and before this process grows: its size is a floor on its children's.
    if "scaling" in parts:
        sections["scaling"] = tables.scaling(compile_times(aa2v))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        if "kernels" in parts:
            results = list(pool.map(lambda kernel: compare(aa2v, kernel), kernels))
            sections |= {"kernels": tables.kernels(results), "summary": tables.summary(results)}
            sections["estimates"] = tables.estimates(results)
        if "clocks" in parts:
            sections["clocks"] = tables.clocks(dict(pool.map(lambda k: (k.name, sweep(aa2v, k)), kernels)))
    print("\n".join(sections.values()), end="")
    if arguments.publish:
        publish(sections)
        if "kernels" in parts:
            CHART.write_text(chart.draw(results))


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"error: {error}")
