"""A pytest-benchmark run as a table of ratios."""

import argparse
import statistics
from collections.abc import Callable
from pathlib import Path

from bench.turns import agree
from fastwave._core.text import Table, counted, markdown

#: How the works begin that are summed up as one figure: a short signal in each call.
LOOP = "One signal"
#: The host was busy if plain Python ran this much slower than at its best in the run.
_BUSY = 1.2


def _best(row: dict) -> float:
    """The time of one unit of work. A row that timed itself has no passes."""
    info = row["extra_info"]
    return (min(info["passes"]) if "passes" in info else row["stats"]["median"]) / info["units"]


def times_of(run: dict) -> dict[str, dict[str, float]]:
    """The time of one unit of each work, by who did it. fastwave comes first."""
    works: dict[str, dict[str, float]] = {}
    for row in run["benchmarks"]:
        works.setdefault(row["group"], {})[row["extra_info"]["name"]] = _best(row)
    return works


def doubtful(run: dict, *others: dict) -> set[str]:
    """The rows whose passes disagree, or that met a busier host than any row of these runs."""
    infos = [row["extra_info"] for one in (run, *others) for row in one["benchmarks"]]
    quiet = min((info["host"] for info in infos if "host" in info), default=0)
    return {
        row["fullname"]
        for row in run["benchmarks"]
        if "host" in (info := row["extra_info"])
        and (not agree(info["passes"]) or info["host"] > _BUSY * quiet)
    }


def _time(seconds: float) -> str:
    scale, unit = next(((s, u) for s, u in ((1, "s"), (1e-3, "ms")) if seconds >= s), (1e-6, "µs"))
    return f"{seconds / scale:.3g} {unit}"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def _loop_summary(run: dict) -> list[str]:
    works = [times for work, times in times_of(run).items() if work.startswith(LOOP)]
    ratios = [times["PyWavelets"] / times["fastwave"] for times in works if len(times) == 2]
    if not ratios:
        return []
    mean, worst = number(statistics.geometric_mean(ratios)), number(min(ratios))
    return [f'The {len(ratios)} ratios of "{LOOP}": geometric mean {mean}×, lowest {worst}×.']


def ratio_table(run: dict, earlier: dict | None = None) -> str:
    """Markdown. A ratio is that row's time over the first row's of the same work."""
    before, doubts = times_of(earlier) if earlier else {}, doubtful(run)
    header = ["Work", "By", "Cores", "Time", "Per second", "Ratio", *["Saved run"] * bool(earlier)]
    rows = [header, ["---", "---", *["--:"] * (len(header) - 2)]]
    for work in times_of(run):
        found = [row for row in run["benchmarks"] if row["group"] == work]
        for row in found:
            info, seconds, first = row["extra_info"], _best(row), row is found[0]
            who = f"{info['name']} ({info['note']})" if info.get("note") else info["name"]
            mark = " ?" if row.get("fullname") in doubts else ""
            mark += " (once)" if len(info.get("passes", ())) == 1 else ""
            ratio = "" if first else f"{number(seconds / _best(found[0]))}×"
            if ratio and doubts & {row.get("fullname"), found[0].get("fullname")}:
                ratio += " ?"
            cores = f"{info['cores']:.1f}" if "cores" in info else ""
            figures = [cores, _time(seconds) + mark, number(1 / seconds), ratio]
            rows.append([work if first else "", who, *figures])
            if earlier:
                old = before.get(work, {}).get(info["name"])
                rows[-1].append(f"{_time(old)} (now {seconds / old - 1:+.0%})" if old else "")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
    machine = run["machine_info"]
    cores = counted(run.get("cores", machine["cpu"]["count"]), "core")
    notes = [
        f"{machine['cpu'].get('brand_raw')}, Python {machine['python_version']}.",
        f'Every row had {cores}, unless it says "one core". Cores is how many it kept busy.',
        *["? marks a figure whose passes disagreed, or that met a busy host."] * bool(doubts),
        *_loop_summary(run),
    ]
    return "\n".join([*notes, "", *lines])


def losses(run: dict, earlier: dict, allowed: float = 0.1) -> list[str]:
    """The rows of fastwave that take more than `allowed` longer than in the earlier run."""
    before = times_of(earlier)
    return [
        f"{work}: {name} takes {seconds / old - 1:.0%} longer"
        for work, times in times_of(run).items()
        for name, seconds in times.items()
        if "fastwave" in name
        and (old := before.get(work, {}).get(name))
        and seconds > (1 + allowed) * old
    ]


def replace_section(page: Path, name: str, text: str) -> None:
    """Put `text` between the page's two ``<!-- name -->`` marks."""
    mark = f"<!-- {name} -->"
    before, _, after = page.read_text("utf-8").split(mark)
    page.write_text(f"{before}{mark}\n\n{text.strip()}\n\n{mark}{after}", "utf-8")


def print_tables(tables: dict[str, Callable[[], Table]], page: Path, description: str) -> None:
    """A script's main function: make the tables that its arguments name, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--docs", action="store_true", help="rewrite them in the page")
    args = parser.parse_args()
    for name in args.tables or tables:
        print(text := markdown([tables[name]()]), flush=True)
        if args.docs:
            replace_section(page, name, text)
