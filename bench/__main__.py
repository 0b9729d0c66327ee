"""Run the benchmarks and print the table of ratios: ``python -m bench``."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.table import draw_fitness, losses, ratio_table, replace_section

ROOT = Path(__file__).parent.parent
#: The first whole run is kept here, and later ones are compared with it.
SAVED = ROOT / ".bench.json"
#: Where these are set, they slow the BLAS that the peers use.
UNSET = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
#: Later passes of a whole run leave out what takes minutes, and so averages the noise itself.
_QUICK = "not thundersvm and not test_svc"


def run_benchmarks(selection: str) -> dict:
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "run.json")
        command = [sys.executable, "-m", "pytest", "bench", "-q", "-k", selection]
        command += ["--benchmark-quiet", f"--benchmark-json={saved}"]
        if status := subprocess.run(
            command, cwd=ROOT, env=environment, stdout=sys.stderr
        ).returncode:
            sys.exit(status)
        if not saved.is_file() or not saved.stat().st_size:
            sys.exit("No benchmark ran. Set FASTWAVE_DATA to the folder that holds mitdb/.")
        return json.loads(saved.read_text())


def fastest(runs: list[dict]) -> dict:
    """The first run, with each row from the run in which its median was lowest."""
    rows = [one for run in runs for one in run["benchmarks"]]
    rows.sort(key=lambda one: one["stats"]["median"], reverse=True)
    best = {one["fullname"]: one for one in rows}
    return runs[0] | {"benchmarks": [best[one["fullname"]] for one in runs[0]["benchmarks"]]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-k", default="", metavar="WORDS", help="only some, as in pytest")
    parser.add_argument("--passes", type=int, default=1, metavar="N", help="for a noisy machine")
    parser.add_argument("--save", type=Path, metavar="FILE", help="keep this run as JSON")
    parser.add_argument(
        "--compare", type=Path, metavar="FILE", help=f"a saved run [default: {SAVED.name}]"
    )
    parser.add_argument("--docs", action="store_true", help="rewrite docs/performance.md's figures")
    args = parser.parse_args()
    if args.docs and args.k:
        parser.error("--docs takes a whole run. Leave out -k.")
    if not args.compare and SAVED.is_file():
        args.compare = SAVED
    try:
        earlier = json.loads(args.compare.read_text()) if args.compare else None
    except (OSError, ValueError) as error:
        parser.error(f"Cannot read {args.compare} ({error}). Give a file that --save wrote.")
    again = args.k or _QUICK
    run = fastest([run_benchmarks(args.k), *(run_benchmarks(again) for _ in range(1, args.passes))])
    print(ratio_table(run, earlier))
    if args.save:
        args.save.write_text(json.dumps(run))
    if not args.k and not SAVED.is_file():
        SAVED.write_text(json.dumps(run))
    if args.docs:
        shown = [one for one in run["benchmarks"] if "test_modes" not in one["name"]]  # all alike
        run = run | {"benchmarks": shown}
        replace_section(ROOT / "docs/performance.md", "bench", ratio_table(run))
        draw_fitness(run, ROOT / "docs/fitness.svg")
    if earlier and (slower := losses(run, earlier)):
        sys.exit("\n".join([f"Slower than {args.compare}, by over 10%:", *slower]))


if __name__ == "__main__":
    main()
