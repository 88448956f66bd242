#!/usr/bin/env python3
"""Makes one everyday mistake at a time in valid programs of any language, and scores the reports.

    recovery.py [--show] [--each] COUNT "CHECKER ARGUMENT..." PROGRAM...

Of a `.samples` file, the programs are the samples of more than five lines that give no error.
Mistakes that leave the syntax right are not counted. `--show` prints those that score badly.
`--each` runs the checker once for each, for a language in which all files are one program.
"""

import json
import random
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

TOKEN = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\w+|:=|->|[<>=!]=|\S""")
CASCADE = 5


def programs(path: Path) -> list[str]:
    text = path.read_text()
    if path.suffix != ".samples":
        return [text]
    samples = [sample.partition("\n")[2] for sample in f"\n{text}".split("\n=== ")[1:]]
    parts = [sample.partition("\n---\n") for sample in samples]
    return [f"{text}\n" for text, _, said in parts if "error" not in said and text.count("\n") > 5]


def mistake(text: str, rng: random.Random) -> tuple[str, int]:
    """The faulty text, and the line of the mistake."""
    tokens = list(TOKEN.finditer(text))
    (start, end), other = rng.choice(tokens).span(), rng.choice(tokens)[0]
    lines, at = text.split("\n"), text.count("\n", 0, start)
    gap = "" if text[start - 1].isspace() else " "
    faulty = [
        text[:start] + gap + text[end:].lstrip(" "),
        f"{text[:start]}{gap}{other} {text[start:]}",
        f"{text[:start]}{gap}{other} {text[end:]}",
        "\n".join([*lines[:at], "", *lines[at + 1 :]]),
        "\n".join([*lines[:at], *reversed(lines[at : at + 2]), *lines[at + 2 :]]),
        "\n".join(lines[: at + 1]),
    ]
    return rng.choice(faulty), at + 1


def errors(checker: list[str], texts: list[str], each: bool) -> dict[int, list[dict[str, Any]]]:
    found: dict[int, list[dict[str, Any]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        paths = {str(Path(folder, str(number))): number for number in range(len(texts))}
        for path, number in paths.items():
            Path(path).write_text(texts[number])
        groups = [[path] for path in paths] if each else [list(paths)]
        command = [*checker, "--format", "json"]
        runs = [subprocess.run([*command, *it], capture_output=True, check=False) for it in groups]
    if failed := next((run for run in runs if run.returncode > 1), None):
        sys.exit(failed.stderr.decode())
    for record in (json.loads(line) for run in runs for line in run.stdout.splitlines()):
        if record.get("severity") == "error" and record["file"] in paths:
            found[paths[record["file"]]].append(record)
    return found


def main(arguments: list[str]) -> None:
    count, checker, *files = (argument for argument in arguments if not argument.startswith("--"))
    rng, texts = random.Random(1), [text for file in files for text in programs(Path(file))]
    cases = [mistake(rng.choice(texts), rng) for _ in range(int(count))]
    tally: Counter[str] = Counter()
    faulty = [text for text, _ in cases]
    for number, found in errors(shlex.split(checker), faulty, "--each" in arguments).items():
        if all(error["kind"] == "semantic" for error in found):
            continue
        text, line = cases[number]
        places = [found[0], *found[0]["notes"], *found[0].get("fix", [])]
        is_near = any(abs(place["line"] - line) <= 2 for place in places)
        tally.update(cases=1, clean=len(found) == 1, placed=is_near, cascades=len(found) > CASCADE)
        if "--show" in arguments and (len(found) > 1 or not is_near):
            print(f"{line}:", *text.split("\n")[line - 1 : line + 1])
            for error in found:
                print(f"    {error['line']}: {error['message']}")
    clean, placed = (tally[key] / max(tally["cases"], 1) for key in ("clean", "placed"))
    print(f"{tally['cases']} mistakes: {clean:.0%} with one error, {placed:.0%} placed,", end=" ")
    print(f"{tally['cascades']} cascades")


if __name__ == "__main__":
    main(sys.argv[1:]) if len(sys.argv) > 3 else sys.exit(__doc__)
