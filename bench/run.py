#!/usr/bin/env python3
"""Builds the baseline, makes the workloads and prints the table of docs/performance.md.

Needs cargo, flex, bison, GNU time and a C compiler. Free Pascal is measured too if installed,
and so is each other language for which an option names the inputs.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent
WORK = ROOT / "target" / "bench"
PASCAL = ROOT / "grammars" / "pascal.ag"
# Each shape is measured at this size and at ten times it.
SHAPES = {
    "mixed": 4000,
    "names": 100_000,
    "statements": 100_000,
    "operands": 100_000,
    "nesting": 100_000,
    "cases": 100_000,
}
# For each other language, what is repeated with a new number in place of each `#`.
UNITS = {
    "python": """class C#:
    def f(self, a, b=#):
        x, y = [i + b for i in a], f'{a}'
        return len(x) if y else C#
""",
    "c": """typedef struct s# { int a; struct s# *next; } t#;
int f#(t# *p) { int n = #; for (; p; p = p->next) n += p->a * 2; return n; }
""",
    "protobuf": "message M# { optional int32 a = 1; repeated M# b = 2; enum E { X = 0; } }\n",
}
TINY = "program tiny(output);\nvar n: integer;\nbegin\n  n := 1; writeln(n)\nend.\n"

Row = tuple[str, str]


@dataclass(frozen=True)
class Command:
    words: Sequence[str | Path]
    status: int = 0


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


def seconds(command: Command) -> float:
    words = [str(word) for word in command.words]
    quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_WRONLY, 0) for fd in (1, 2)]
    start = time.perf_counter()
    _, status = os.waitpid(os.posix_spawnp(words[0], words, os.environ, file_actions=quiet), 0)
    elapsed = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) != command.status:
        sys.exit(f"`{' '.join(words[:4])}` did not exit with {command.status}")
    return elapsed


def mebibytes(command: Command) -> float:
    """Asks GNU time, since the peak memory of this script's own child includes the script's."""
    record = WORK / "memory"
    seconds(Command(["time", "-f", "%M", "-o", record, *command.words], command.status))
    return int(record.read_text().split()[-1]) / 1024


def alternate(first: Command, second: Command, runs: int) -> tuple[Cost, Cost]:
    """The median times of two commands that take turns, after one turn to measure memory."""
    memory = mebibytes(first), mebibytes(second)
    pairs = [(seconds(first), seconds(second)) for _ in range(runs)]

    def cost(side: int) -> Cost:
        return Cost(statistics.median(pair[side] for pair in pairs), memory[side])

    return cost(0), cost(1)


def prepare(*words: str | Path) -> None:
    subprocess.run(words, check=True, cwd=ROOT, stdout=sys.stderr)


def workload(language: str, shape: str, size: int) -> Path:
    path = WORK / f"{shape}{size}.{'pas' if language == 'pascal' else 'mod'}"
    with path.open("w") as file:
        script = BENCH / f"{language}_workload.py"
        subprocess.run([sys.executable, script, shape, str(size)], stdout=file, check=True)
    return path


@dataclass(frozen=True)
class Bench:
    affixc: Path
    checker: Path
    mixed: Path
    runs: int
    eag: Path | None
    python: Path | None
    c: Path | None
    protobuf: Path | None

    def floors(self, what: str, command: Command) -> Row:
        cost, floor = alternate(command, Command([WORK / "floor", self.mixed]), self.runs)
        figures = f"{cost.seconds / floor.seconds:.1f} floors, {cost.mebibytes:.0f} MiB"
        return what, f"{figures} ({cost.seconds:.3f} s / {floor.seconds:.3f} s)"

    def headline(self) -> Iterator[Row]:
        command = Command([self.checker, self.mixed])
        yield self.floors("`pascal-check` on `mixed 4000`", command)
        command = Command(["taskset", "-c", first_core(), self.checker, self.mixed])
        yield self.floors("The same on one core", command)

    def peer(self) -> Iterator[Row]:
        if shutil.which("fpc"):
            # After an error in the first routine, Free Pascal checks the rest and generates no code.
            planted = WORK / "planted.pas"
            planted.write_text(self.mixed.read_text().replace("begin", "begin nowhere;", 1))
            command = Command(["fpc", "-Miso", "-s", f"-FE{WORK}", planted], status=1)
            yield self.floors("`fpc -Miso -s` on the same, front end only", command)

    def constructor(self) -> Iterator[Row]:
        command = Command([self.affixc, "run", PASCAL, self.mixed])
        yield self.floors("`affixc run` on `mixed 4000`", command)
        command = Command([self.affixc, "check", PASCAL])
        yield self.floors("`affixc check grammars/pascal.ag`", command)

    def scaling(self) -> Iterator[Row]:
        for shape, size in SHAPES.items():
            small, large = (workload("pascal", shape, n) for n in (size, 10 * size))
            yield f"`{shape} {10 * size}` against `{size}`", self.growth(self.checker, small, large)
        for name, unit in UNITS.items():
            small, large = (WORK / f"units{n}.{name}" for n in (5000, 50_000))
            for path, count in ((small, 5000), (large, 50_000)):
                path.write_text("".join(unit.replace("#", str(n)) for n in range(count)))
            figures = self.growth(self.built(ROOT / "grammars" / f"{name}.ag"), small, large)
            yield f"`{name}-check`, 50,000 definitions against 5,000", figures

    def growth(self, checker: Path, small: Path, large: Path) -> str:
        one, ten = alternate(Command([checker, small]), Command([checker, large]), self.runs)
        return (
            f"{ten.seconds / one.seconds:.1f} times the time, "
            f"{ten.mebibytes / one.mebibytes:.1f} times the memory"
        )

    def built(self, grammar: Path) -> Path:
        prepare(self.affixc, grammar, "-o", WORK / f"{grammar.stem}-check")
        return WORK / f"{grammar.stem}-check"

    def startup(self) -> Iterator[Row]:
        (WORK / "tiny.pas").write_text(TINY)
        (WORK / "empty.rs").write_text("fn main() {}\n")
        prepare("rustc", "-O", WORK / "empty.rs", "-o", WORK / "empty")
        tiny, empty = alternate(
            Command([self.checker, WORK / "tiny.pas"]), Command([WORK / "empty"]), 50 * self.runs
        )
        figures = f"{tiny.seconds / empty.seconds:.1f} times ({tiny.seconds * 1000:.2f} ms)"
        yield "A five-line file against an empty Rust program", figures

    def files(self) -> Iterator[Row]:
        text = workload("pascal", "mixed", 40).read_text()
        paths = [WORK / "files" / f"{number}.pas" for number in range(1000)]
        paths[0].parent.mkdir(exist_ok=True)
        for path in paths:
            path.write_text(text)
        two_cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))
        one, two = alternate(
            Command(["taskset", "-c", first_core(), self.checker, *paths]),
            Command(["taskset", "-c", two_cores, self.checker, *paths]),
            self.runs,
        )
        figures = f"{one.seconds / two.seconds:.1f} times as fast"
        yield "1,000 files of `mixed 40`, 2 cores against 1", figures

    def generation(self) -> Iterator[Row]:
        copy = WORK / "edited"
        shutil.copytree(PASCAL.parent, copy, dirs_exist_ok=True)
        grammar = copy / PASCAL.name
        times: list[float] = []
        for _ in range(3):
            with grammar.open("a") as file:
                file.write(f'\ndomain Edit{len(times)} = "{time.time_ns()}";\n')
            times.append(seconds(Command([self.affixc, grammar, "-o", copy / "check"])))
        yield (
            "`affixc grammars/pascal.ag` after an edit",
            f"{statistics.median(times):.0f} s",
        )

    def oberon(self) -> Iterator[Row]:
        if self.eag:
            module = workload("oberon", "procedures", 25_000)
            for name in ("frontend", "oberon0"):
                command = Command([self.built(self.eag / f"{name}.eag"), module])
                yield self.floors(f"`{name}.eag` on `procedures 25000`", command)

    def against(self, name: str, inputs: Sequence[str | Path], peer: Command) -> Iterator[Row]:
        """A bundled language against its peer, and `affixc run` against its native checker."""
        grammar = ROOT / "grammars" / f"{name}.ag"
        native = Command([self.built(grammar), *inputs])
        rows = {
            f"`{name}-check` against `{Path(peer.words[0]).name}`": (native, peer),
            f"`affixc run` against `{name}-check`": (
                Command([self.affixc, "run", grammar, *inputs]),
                native,
            ),
        }
        for what, (first, second) in rows.items():
            turns = self.runs if name == "c" else 1 + self.runs // 5
            ours, theirs = alternate(first, second, turns)
            figures = (
                f"{ours.seconds / theirs.seconds:.2f} times "
                f"({ours.seconds:.2f} s / {theirs.seconds:.2f} s), "
                f"{ours.mebibytes:.0f} MiB / {theirs.mebibytes:.0f} MiB"
            )
            yield what, figures

    def languages(self) -> Iterator[Row]:
        if self.python:
            files = self.python.read_text().splitlines()
            os.environ["RAYON_NUM_THREADS"] = "1"
            ruff = "ruff check --isolated --no-cache --target-version py313 --select F821"
            words = [*ruff.split(), "--ignore-noqa", "--exit-zero", "--output-format=concise"]
            peer = Command([*words, *files])
            yield from self.against("python", ["--jobs=1", "--format=short", *files], peer)
        if self.c:
            yield from self.against(
                "c", [self.c], Command(["gcc", "-std=c17", "-w", "-fsyntax-only", self.c])
            )
        if self.protobuf:
            os.chdir(self.protobuf)
            inputs = ["-I", "tree", "-I", "include", "@files.txt"]
            peer = Command(["protoc", "-o", os.devnull, *inputs])
            yield from self.against("protobuf", inputs, peer)

    def clauses(self) -> Iterator[Row]:
        """A stand-in for a grammar of PostgreSQL's size."""
        clauses = "".join(f't -> "a{n // 60}", "b{n % 60}", ";";\n' for n in range(3300))
        grammar, times = WORK / "clauses.ag", []
        for edit in range(3):
            grammar.write_text(f's -> {{ t }};\n{clauses}t -> "{time.time_ns()}-{edit}";\n')
            times.append(seconds(Command([self.affixc, grammar, "-o", WORK / "clauses"])))
        yield "Rebuilding 3,300 clauses with no affixes", f"{statistics.median(times):.1f} s"


def first_core() -> str:
    return str(min(os.sched_getaffinity(0)))


PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    part.__name__: part
    for part in (
        Bench.headline,
        Bench.peer,
        Bench.constructor,
        Bench.scaling,
        Bench.startup,
        Bench.files,
        Bench.generation,
        Bench.clauses,
        Bench.oberon,
        Bench.languages,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="measure just this part")
    parser.add_argument("--runs", type=int, default=21, help="timed runs of each command")
    parser.add_argument("--affixc", type=Path, help="an affixc to measure, instead of building one")
    parser.add_argument("--eag", type=Path, help="a folder with gamma's Oberon-0 grammars")
    parser.add_argument("--python", type=Path, help="a file that lists Python files; needs ruff")
    parser.add_argument("--c", type=Path, help="a preprocessed C file")
    parser.add_argument(
        "--protobuf", type=Path, help="a folder with tree/, include/ and files.txt; needs protoc"
    )
    options = parser.parse_args()
    prepare(BENCH / "build-floor", WORK)
    if not options.affixc:
        prepare("cargo", "build", "--release", "--locked", "--target-dir", ROOT / "target")
    affixc = (options.affixc or ROOT / "target" / "release" / "affixc").resolve()
    prepare(affixc, PASCAL, "-o", WORK / "pascal-check")
    mixed = workload("pascal", "mixed", 4000)
    inputs = (options.eag, options.python, options.c, options.protobuf)
    eag, python, c, protobuf = (path and path.resolve() for path in inputs)
    bench = Bench(affixc, WORK / "pascal-check", mixed, options.runs, eag, python, c, protobuf)
    print("| What | Measured |\n|---|---|")
    for name in options.only or PARTS:
        for row in PARTS[name](bench):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
