"""Run the benchmarks and print the table of ratios: ``python -m bench``."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.pictures import draw_fitness, draw_speed
from bench.table import doubtful, losses, ratio_table, replace_section

ROOT = Path(__file__).parent.parent
FILES = {path.stem.removeprefix("test_"): path for path in sorted(ROOT.glob("bench/test_*.py"))}
#: Where these are set, they slow the BLAS that the peers use.
UNSET = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
#: OpenBLAS's idle threads would otherwise spin on through the next contender's turn.
_SETTINGS = {"OPENBLAS_THREAD_TIMEOUT": "4"}
#: The rows that take minutes each.
_SLOWEST = "thundersvm and (5000 or test_svc)"
#: So many seconds after the start, no more rows are run again.
_SECONDS = 540


def run_benchmarks(*arguments: object) -> dict | None:
    from fastwave._jit.threads import usable_cores

    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    environment |= _SETTINGS
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "run.json")
        command = [sys.executable, "-m", "pytest", "-q", *map(str, arguments)]
        command += ["--benchmark-quiet", f"--benchmark-json={saved}"]
        status = subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr).returncode
        if status:
            sys.exit(status)
        if not saved.is_file() or not saved.stat().st_size:
            return None
        return json.loads(saved.read_text()) | {"cores": usable_cores()}


def to_repeat(run: dict) -> dict[str, list[str]]:
    """For each work with a doubtful row, all of its rows that took turns."""
    doubts, works = doubtful(run), {}
    for row in run["benchmarks"]:
        if "host" in row["extra_info"]:
            works.setdefault(row["group"], []).append(row["fullname"])
    return {work: names for work, names in works.items() if doubts & set(names)}


def with_repeats(run: dict, again: dict) -> dict:
    """A work's rows are replaced together, and only if that leaves fewer of them in doubt."""
    new = {row["fullname"]: row for row in again["benchmarks"]}
    before, after = doubtful(run, again), doubtful(again, run)
    better = {
        name: new[name]
        for names in map(set, to_repeat(run).values())
        if names <= set(new) and len(names & after) < len(names & before)
        for name in names
    }
    return run | {"benchmarks": [better.get(row["fullname"], row) for row in run["benchmarks"]]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"only: {', '.join(FILES)}")
    parser.add_argument("-k", default="", metavar="WORDS", help="only some rows, as in pytest")
    parser.add_argument("--all", action="store_true", help="also ThunderSVM's slowest rows")
    parser.add_argument("--save", type=Path, metavar="JSON", help="keep this run")
    parser.add_argument("--compare", type=Path, metavar="JSON", help="check an edit for losses")
    parser.add_argument("--docs", action="store_true", help="rewrite docs/performance.md's figures")
    args = parser.parse_args()
    if unknown := set(args.files) - set(FILES):
        parser.error(f"There is no file {unknown.pop()!r}. Use: {', '.join(FILES)}.")
    if args.docs and (args.k or args.files):
        parser.error("--docs takes every row. Leave out -k and the files.")
    try:
        earlier = json.loads(args.compare.read_text()) if args.compare else None
    except (OSError, ValueError) as error:
        parser.error(f"Cannot read {args.compare} ({error}). Give a file that --save wrote.")
    words = [f"({args.k})"] * bool(args.k) + [f"not ({_SLOWEST})"] * (not args.all)
    deadline = time.time() + _SECONDS
    run = run_benchmarks(*(FILES[name] for name in args.files or FILES), "-k", " and ".join(words))
    if run is None:
        sys.exit("No benchmark ran. Set FASTWAVE_DATA to the folder that holds mitdb/.")
    rows = [name for names in to_repeat(run).values() for name in names]
    if rows and time.time() < deadline:
        print(f"Running {len(rows)} rows again, since the machine was noisy.", file=sys.stderr)
        if again := run_benchmarks(*rows, f"--until={deadline}"):
            run = with_repeats(run, again)
    print(ratio_table(run, earlier))
    if args.save:
        args.save.write_text(json.dumps(run))
    if args.docs:
        shown = [one for one in run["benchmarks"] if "test_modes" not in one["name"]]  # all alike
        run = run | {"benchmarks": shown}
        replace_section(ROOT / "docs/performance.md", "bench", ratio_table(run))
        draw_fitness(run, ROOT / "docs/fitness.svg")
        draw_speed(run, ROOT / "docs/speed.svg")
    if earlier and (slower := losses(run, earlier)):
        sys.exit("\n".join([f"Slower than {args.compare}, by over 10%:", *slower]))


if __name__ == "__main__":
    main()
