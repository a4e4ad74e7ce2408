#!/usr/bin/env python3
"""Shows that the validator and the random tests have teeth, on the faults of tests/fuzz/planted.toml.

One scratch copy of aa2v is built with every fault in it, each switched on by its name in PLANTED.
"""

import argparse
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
SCRATCH = PROJECT / "build" / "planted"
SWITCH = """
fn planted(fault: &str) -> bool {
    static PLANTED: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    PLANTED.get_or_init(|| std::env::var("PLANTED").unwrap_or_default()).split(',').any(|on| on == fault)
}
"""


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    sound: str
    faulty: str
    after: str = ""
    generator: str = "order"
    shape: str = ""
    test: str = ""
    validated: bool = True

    def plant(self, text: str) -> str:
        """Layout does not count, so that rustfmt cannot lose a fault."""
        after, sound = (r"\s*".join(map(re.escape, "".join(part.split()))) for part in (self.after, self.sound))
        found = list(re.finditer(rf"{after}\s*({sound})", text))
        if len(found) != 1:
            sys.exit(f"{self.name}: its text stands {len(found)} times in {self.file}")
        start, end = found[0].span(1)
        choice = f'(if crate::planted("{self.name}") {{ {self.faulty} }} else {{ {text[start:end]} }})'
        return text[:start] + choice + text[end:]


NO_VALIDATOR = Fault("no_validator", "driver/compile.rs", "validate(&lowered, &clocked, policy.facts)", "Ok(())")


def planted_sources(faults: list[Fault]) -> dict[str, str]:
    sources = {"src/lib.rs": "#![allow(unused)]\n" + (PROJECT / "src/lib.rs").read_text() + SWITCH}
    for fault in [*faults, NO_VALIDATOR]:
        path = f"src/{fault.file}"
        sources[path] = fault.plant(sources.get(path) or (PROJECT / path).read_text())
    return sources


def build(sources: dict[str, str]) -> Path:
    """Only files that differ are written, so that cargo rebuilds little."""
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=PROJECT, check=True, capture_output=True, text=True)
    for name in filter(None, listed.stdout.split("\0")):
        wanted = sources[name].encode() if name in sources else (PROJECT / name).read_bytes()
        copy = SCRATCH / name
        if not copy.exists() or copy.read_bytes() != wanted:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(wanted)
    command = ["cargo", "build", "--quiet", "--locked", "--release"]
    subprocess.run(command, cwd=SCRATCH, check=True)
    return SCRATCH / "target/release/aa2v"


def run_test(name: str, settings: dict[str, str]) -> tuple[bool, str]:
    command = ["cargo", "test", "--quiet", "--locked", "--release", "--test", "fuzz", name]
    ran = subprocess.run(
        [*command, "--", "--include-ignored", "--nocapture"],
        cwd=PROJECT,
        check=False,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    if "running 1 test" not in ran.stdout:
        sys.exit(ran.stdout + ran.stderr)
    return ran.returncode == 0, ran.stdout + ran.stderr


def first_failure(fault: Fault, settings: dict[str, str]) -> str | None:
    if fault.test:
        passed, said = run_test(fault.test, settings)
        kind = "the validator objects" if "the validator refuse" in said else "it fails"
        return None if passed else f"directed test: {kind}"
    campaign = {"FUZZ_GENERATOR": fault.generator, "FUZZ_SHAPE": fault.shape, "FUZZ_FAILURES": "1", "FUZZ_SHRUNK": "0"}
    _, said = run_test("the_campaign", settings | campaign)
    failures = re.findall(r"^seed (\d+) of \w+: ([^;]*);", said, re.MULTILINE)
    first = min(failures, key=lambda failure: int(failure[0]), default=None)
    return first and f"seed {first[0]}: {first[1]}"


def is_caught(compiler: Path, fault: Fault, count: int) -> bool:
    """The validator must be the first to object; without it, the hardware must go wrong."""
    trials = [("validator on", fault.name, "validator")] if fault.validated else []
    trials.append(("validator off", f"{fault.name},{NO_VALIDATOR.name}", ""))
    caught = True
    for title, planted, wanted in trials:
        failure = first_failure(fault, {"PLANTED": planted, "FUZZ_COMPILER": str(compiler), "FUZZ_COUNT": str(count)})
        as_wanted = failure is not None and wanted in failure
        print(f"{fault.name}, {title}: {failure or 'nothing'}{'' if as_wanted else ' (MISSED)'}", flush=True)
        caught &= as_wanted
    return caught


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the faults to try; all by default")
    parser.add_argument("--count", type=int, default=2000, help="the seeds to try for each")
    parser.add_argument("--check", action="store_true", help="only check that each fault can be planted")
    args = parser.parse_args()
    table = tomllib.loads((PROJECT / "tests/fuzz/planted.toml").read_text())
    faults = [Fault(name, **fields) for name, fields in table.items()]
    if unknown := set(args.names) - set(table):
        parser.error(f"no such fault: {', '.join(sorted(unknown))}")
    sources = planted_sources(faults)
    if not args.check:
        compiler = build(sources)
        chosen = [fault for fault in faults if not args.names or fault.name in args.names]
        missed = [fault.name for fault in chosen if not is_caught(compiler, fault, args.count)]
        sys.exit(f"missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
