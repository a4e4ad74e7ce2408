"""Generates large Aa programs, for measuring the compiler's own time and memory.

    python3 bench/programs.py {modules,long,multiplies,choices,accesses} LINES > big.aa
"""

import argparse
import random
from collections.abc import Callable

TYPE = "$uint<32>"
PIPES = [f"$pipe in_data: {TYPE} $depth 2", f"$pipe out_data: {TYPE} $depth 2"]
MODULE_LINES = 50
# Every this many modules, one is free-running and calls the others.
GROUP = 10


class Body:
    """A series of statements, each of which uses the value before it, so that none is dead."""

    def __init__(self, rng: random.Random, first: str, table: str) -> None:
        self.rng = rng
        self.table = table
        self.values = [first]
        self.lines: list[str] = []

    def grow(self, lines: int) -> None:
        kinds = [self.assignment, self.access, self.choice, self.loop]
        while len(self.lines) < lines:
            name = f"v{len(self.values)}"
            self.lines += self.rng.choices(kinds, weights=[20, 2, 2, 1])[0](name)
            self.values.append(name)

    def recent(self) -> str:
        return self.rng.choice(self.values[-8:])

    def expression(self, operand: str) -> str:
        other, number = self.recent(), self.rng.randrange(3, 256)
        return self.rng.choice([
            f"({operand} + ({other} >> {number % 15 + 1}))",
            f"({operand} - ({other} & {number}))",
            f"({operand} ^ ({other} << {number % 15 + 1}))",
            f"(({operand} * {number % 14 * 2 + 3}) + {number})",
            f"($mux ({other} < {number << 23}) (~ {operand}) ({operand} + {number}))",
        ])

    def assignment(self, name: str) -> list[str]:
        return [f"  {name} := {self.expression(self.values[-1])}"]

    def access(self, name: str) -> list[str]:
        last = self.values[-1]
        return [
            f"  {self.table}[($slice {self.recent()} 7 0)] := {last}",
            f"  {name} := ({last} + {self.table}[($slice {last} 15 8)])",
        ]

    def choice(self, name: str) -> list[str]:
        last = self.values[-1]
        return [
            f"  $branchblock [choose_{name}] {{",
            f"    $if (($slice {self.recent()} 1 0) == 1) $then",
            f"      one := {self.expression(last)} $place [first]",
            "    $else",
            f"      other := {self.expression(last)} $place [second]",
            "    $endif",
            "    $merge first second $phi chosen := one $on first other $on second $endmerge",
            f"  }} (chosen => {name})",
        ]

    def loop(self, name: str) -> list[str]:
        return [
            f"  $branchblock [repeat_{name}] {{",
            "    $merge $entry again",
            "      $phi i := $zero<4> $on $entry next_i $on again",
            f"      $phi x := {self.values[-1]} $on $entry next_x $on again",
            "    $endmerge",
            f"    next_x := {self.expression('x')}",
            "    next_i := (i + 1)",
            f"    $if (next_i < {self.rng.randrange(2, 9)}) $then $place [again] $endif",
            f"  }} (next_x => {name})",
        ]


def table(name: str) -> str:
    return f"$storage {name}: $array [256] $of {TYPE}"


def one_long_module(lines: int) -> list[str]:
    body = Body(random.Random(1), "x0", "table")
    body.grow(lines - 7)
    head = [*PIPES, table("table"), "$module [main] $in () $out () $is {", "  x0 := in_data"]
    return [*head, *body.lines, f"  out_data := {body.values[-1]}", "}"]


def many_modules(lines: int) -> list[str]:
    """A chain of free-running modules joined by pipes, each of which calls modules of its own."""
    rng = random.Random(1)
    groups = max(1, lines // (MODULE_LINES * GROUP))
    pipes = ["in_data", *(f"link{n}" for n in range(1, groups)), "out_data"]
    text = [*PIPES, *(f"$pipe {pipe}: {TYPE} $depth 2" for pipe in pipes[1:-1])]
    for group in range(groups):
        text.append(table(f"table{group}"))
        calls = []
        for step in range(GROUP - 1):
            body = Body(rng, "x0", f"table{group}")
            body.grow(MODULE_LINES)
            text.append(f"$module [step{group}_{step}] $in (x0: {TYPE}) $out (y: {TYPE}) $is {{")
            text += [*body.lines, f"  y := {body.values[-1]}", "}"]
            calls.append(f"  $call step{group}_{step} (x{step}) (x{step + 1})")
        text += [f"$module [stage{group}] $in () $out () $is {{", f"  x0 := {pipes[group]}", *calls]
        text += [f"  {pipes[group + 1]} := x{GROUP - 1}", "}"]
    return text


def chain(statement: Callable[[int], str], lines: int) -> list[str]:
    """One module, in which line `n` makes `v{n}` of the two values before it."""
    last = lines - 7
    head = [*PIPES, table("table"), "$module [main] $in () $out () $is {", "  v0 := in_data  v1 := in_data"]
    return [*head, *(f"  {statement(n)}" for n in range(2, last + 2)), f"  out_data := v{last + 1}", "}"]


def multiplies(lines: int) -> list[str]:
    """No factor is constant and no product is a square, so each takes all 32 bits of both."""
    return chain(lambda n: f"v{n} := (v{n - 1} * v{n - 2})", lines)


def accesses(lines: int) -> list[str]:
    """Each address comes from data, so any two accesses may touch one word."""

    def store_and_load(n: int) -> str:
        store = f"table[($slice v{n - 2} 7 0)] := v{n - 1}"
        return f"{store}  v{n} := (v{n - 1} + table[($slice v{n - 1} 15 8)])"

    return chain(store_and_load, lines)


def choices(lines: int) -> list[str]:
    """Each test is of the value that the line before has chosen."""
    rng = random.Random(1)

    def if_else() -> str:
        limit, step, mask = rng.getrandbits(32), rng.randrange(3, 256), rng.getrandbits(32)
        return f"    $if (x < {limit}) $then x := (x + {step}) $else x := (x ^ {mask}) $endif"

    head = [*PIPES, "$module [main] $in () $out () $is {", f"  $storage x: {TYPE}", "  x := in_data"]
    body = ["  $branchblock [choose] {", *(if_else() for _ in range(lines - 9)), "  }"]
    return [*head, *body, "  out_data := x", "}"]


SHAPES: dict[str, Callable[[int], list[str]]] = {
    "modules": many_modules,
    "long": one_long_module,
    "multiplies": multiplies,
    "choices": choices,
    "accesses": accesses,
}


def generate(shape: str, lines: int) -> str:
    return "\n".join(SHAPES[shape](lines)) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints a large Aa program.")
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("lines", type=int)
    arguments = parser.parse_args()
    print(generate(arguments.shape, arguments.lines), end="")
