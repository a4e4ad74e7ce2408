"""Measures aa2v and prints the tables of docs/performance.md, which describes the method."""

import argparse
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chart
import editor
import hardware
import programs
import scaling
import tables
import workload
from hardware import BENCH, BenchError, Figures
from workload import LEVELS, Case, Kernel, Placed, Program, Result, Variant

PAGE = BENCH.parent / "docs" / "performance.md"
CHART = BENCH.parent / "docs" / "images" / "performance.svg"
PARTS = ("kernels", "suite", "variants", "clocks", "scaling", "editor")
CLOCKS_MHZ = (100, 150, 200)


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def measure(case: Case, design: str, verilog: str) -> Figures:
    figures = hardware.measure(verilog, case.source)
    progress(f"{case.name}, {design}: {figures.cycles} cycles, {figures.mhz} MHz, {figures.luts} LUTs")
    return figures


def compare(aa2v: Path, kernel: Kernel) -> Result:
    ours, rtl = measure(kernel, "aa2v", kernel.compile(aa2v)), kernel.direct_rtl()
    if ours.cycles > kernel.goal_cycles:
        progress(f"{kernel.name} misses its goal of {kernel.goal_cycles} cycles")
    estimate = kernel.estimate(aa2v, ours.cycles)
    return Result(kernel, ours, estimate, measure(kernel, "direct RTL", rtl) if rtl else None)


def sweep(aa2v: Path, kernel: Kernel) -> dict[int, Figures]:
    return {mhz: measure(kernel, f"--clock {mhz}", kernel.compile(aa2v, [f"--clock={mhz}"])) for mhz in CLOCKS_MHZ}


def place_levels(aa2v: Path, program: Program) -> list[Placed]:
    def place(level: str, flags: list[str]) -> Placed:
        measured = measure(program, level, program.compile(aa2v, flags))
        return Placed(program, level, measured, program.estimate(aa2v, measured.cycles, flags))

    return [place(level, flags) for level, flags in LEVELS.items()]


def count_levels(aa2v: Path, variant: Variant) -> list[int]:
    return [hardware.count_cycles(variant.compile(aa2v, flags), variant.source) for flags in LEVELS.values()]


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
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of: {' '.join(names)}")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part (repeatable)")
    parser.add_argument("--publish", action="store_true", help="also rewrite the page's tables and chart")
    parser.add_argument("--aa2v", type=Path, default=BENCH.parent / "target/release/aa2v", help="the binary")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="designs to place at once")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.cases if name not in names]:
        parser.error(f"no case is named {unknown[0]}; there are: {' '.join(names)}")
    if arguments.publish and arguments.cases:
        parser.error("--publish needs all cases")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    return arguments


def main() -> None:
    kernels, suite, variants = workload.kernels(), workload.suite(), workload.variants()
    names = [case.name for cases in (kernels, suite, variants) for case in cases]
    arguments = parse_arguments(names)
    wanted = arguments.cases or names
    kernels = [case for case in kernels if case.name in wanted]
    suite = [case for case in suite if case.name in wanted]
    variants = [case for case in variants if case.name in wanted]
    parts = arguments.only or (["kernels", "suite", "variants"] if arguments.cases else PARTS)
    aa2v = arguments.aa2v.resolve()
    sections = {}
    # Before the placer fills the cores, and before this process grows: its size is a floor on its children's.
    if "scaling" in parts:
        sections["scaling"] = tables.scaling(compile_times(aa2v))
    if "editor" in parts:
        progress("timing the language server")
        sections["editor"] = tables.editor([editor.measure(aa2v, shape) for shape in sorted(programs.SHAPES)])
    with ThreadPoolExecutor(arguments.jobs) as pool:
        if "kernels" in parts and kernels:
            results = list(pool.map(lambda kernel: compare(aa2v, kernel), kernels))
            sections |= {"kernels": tables.kernels(results), "summary": tables.summary(results)}
            sections["estimates"] = tables.estimates(results)
        if "suite" in parts and suite:
            placed = list(pool.map(lambda program: place_levels(aa2v, program), suite))
            sections |= {"suite": tables.suite(placed), "levels": tables.levels(placed)}
        if "variants" in parts and variants:
            sections["variants"] = tables.variants(dict(pool.map(lambda v: (v, count_levels(aa2v, v)), variants)))
        if "clocks" in parts and kernels:
            sections["clocks"] = tables.clocks(dict(pool.map(lambda k: (k.name, sweep(aa2v, k)), kernels)))
    if not sections:
        raise BenchError("the parts that --only names have none of these cases")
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
