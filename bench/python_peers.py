#!/usr/bin/env python3
"""Holds a Python checker against CPython's compile(), pyflakes and ruff.

    python3.13 bench/python_peers.py ./python-check

It reads the project's samples, and the standard library of the Python that runs it. The peers are
left out if they are not on PATH. The exit status is 1 if a verdict differs from CPython's.
"""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from pathlib import Path
from typing import Any

SAMPLES = Path(__file__).resolve().parent.parent / "tests" / "python"
LIBRARY = Path(sysconfig.get_path("stdlib"))
# Other people's packages, and sources that are written to crash a compiler.
LEFT_OUT = re.compile(r"site-packages|fuzz|crash|secur")
RUFF = ["ruff", "check", "--isolated", "--no-cache", "--target-version", "py313", "--ignore-noqa"]
# Each warning, with ruff's rule for it and the words of pyflakes.
PEERS = {
    "undefined_name": ("F821", "undefined name '"),
    "unused_import": ("F401", "imported but unused"),
}

Line = tuple[str, int]


def compiles(path: Path) -> bool:
    try:
        compile(path.read_bytes(), path.name, "exec", dont_inherit=True)
    except SyntaxError:
        return False
    return True


def write_samples(folder: Path) -> list[Path]:
    paths: list[Path] = []
    for file in sorted(SAMPLES.glob("*.samples")):
        for sample in file.read_text(encoding="utf-8").split("\n=== ")[1:]:
            name, _, rest = sample.partition("\n")
            paths.append(folder / f"{len(paths)}-{re.sub(r'[^a-z]+', '-', name)}.py")
            paths[-1].write_text(rest.split("\n---\n")[0].rstrip("\n"), encoding="utf-8")
    return paths


def output(command: list[str], paths: list[Path]) -> list[str]:
    done = subprocess.run([*command, *paths], capture_output=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(f"{command[0]} failed: {done.stderr.decode(errors='replace')}")
    return done.stdout.decode(errors="replace").splitlines()


def lines_with(words: str, reports: list[str]) -> set[Line]:
    places = (re.match(r"(.*?):(\d+):", report) for report in reports if words in report)
    return {(str(Path(place[1]).resolve()), int(place[2])) for place in places if place}


def compare_warnings(records: list[dict[str, Any]], paths: list[Path]) -> None:
    by_pyflakes = output(["pyflakes"], paths)
    by_ruff = output([*RUFF, "--select", "F821,F401", "--output-format", "concise"], paths)
    for code, (rule, words) in PEERS.items():
        ours = {
            (record["file"], record["line"]) for record in records if record.get("code") == code
        }
        first, second = lines_with(words, by_pyflakes), lines_with(rule, by_ruff)
        agreed, alone = first & second, ours - first - second
        for title, lines in (("missed", agreed - ours), ("only here", alone)):
            for file, line in sorted(lines):
                print(f"{file}:{line}: {code}: {title}")
        found = f"{len(ours & agreed)} of the {len(agreed)} lines on which the peers agree"
        print(f"{code}: {found}, and {len(alone)} that neither reports")


def main(checker: list[str]) -> int:
    if sys.version_info[:2] != (3, 13) or not checker:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    found = sorted(LIBRARY.resolve().rglob("*.py"))
    library = [
        path for path in found if not LEFT_OUT.search(str(path.relative_to(LIBRARY.resolve())))
    ]
    with tempfile.TemporaryDirectory() as folder:
        paths = [*write_samples(Path(folder)), *library]
        valid = {path for path in paths if compiles(path)}
        records = [json.loads(line) for line in output([*checker, "--format", "json"], paths)]
    accepted = {Path(record["file"]) for record in records if "result" in record}
    for path in sorted(valid ^ accepted):
        print(f"{path}: only {'CPython' if path in valid else 'the checker'} accepts it")
    print(f"verdicts: {len(paths) - len(valid ^ accepted)} of {len(paths)} are CPython's")
    if shutil.which("pyflakes") and shutil.which("ruff"):
        judged = [path for path in library if path in valid]
        files = set(map(str, judged))
        compare_warnings([record for record in records if record["file"] in files], judged)
    return int(valid != accepted)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
