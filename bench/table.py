"""A pytest-benchmark run as a table of ratios and a plot."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from fastwave._core.text import Table, markdown


def _seconds(run: dict) -> dict[str, dict[str, float]]:
    """The median time of one unit of each work, by who did it. fastwave comes first."""
    works: dict[str, dict[str, float]] = {}
    for one in run["benchmarks"]:
        info = one["extra_info"]
        works.setdefault(one["group"], {})[info["name"]] = one["stats"]["median"] / info["units"]
    return works


def _time(seconds: float) -> str:
    scale, unit = next(((s, u) for s, u in ((1, "s"), (1e-3, "ms")) if seconds >= s), (1e-6, "µs"))
    return f"{seconds / scale:.3g} {unit}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def ratio_table(run: dict, earlier: dict | None = None) -> str:
    """Markdown. A ratio is that row's time over the first row's of the same work."""
    cpu, before = run["machine_info"]["cpu"], _seconds(earlier) if earlier else {}
    notes = {
        (b["group"], b["extra_info"]["name"]): b["extra_info"].get("note")
        for b in run["benchmarks"]
    }
    header = ["Work", "By", "Time", "Per second", "Ratio", *(["Saved run"] if earlier else [])]
    rows = [header, ["---", "---", *["--:"] * (len(header) - 2)]]
    for work, times in _seconds(run).items():
        ours = next(iter(times.values()))
        for index, (name, seconds) in enumerate(times.items()):
            who = f"{name} ({notes[work, name]})" if index and notes[work, name] else name
            ratio = f"{_number(seconds / ours)}×" if index else ""
            rows.append(["" if index else work, who, _time(seconds), _number(1 / seconds), ratio])
            if earlier:
                old = before.get(work, {}).get(name)
                rows[-1].append(f"{_time(old)} (now {seconds / old - 1:+.0%})" if old else "")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
    python = run["machine_info"]["python_version"]
    return "\n".join(
        [f"{cpu.get('brand_raw')}, {cpu['count']} cores, Python {python}.", "", *lines]
    )


def losses(run: dict, earlier: dict, allowed: float = 0.1) -> list[str]:
    """The rows of fastwave that take more than `allowed` longer than in the earlier run."""
    before = _seconds(earlier)
    return [
        f"{work}: {name} takes {seconds / old - 1:.0%} longer"
        for work, times in _seconds(run).items()
        for name, seconds in times.items()
        if "fastwave" in name
        and (old := before.get(work, {}).get(name))
        and seconds > (1 + allowed) * old
    ]


def draw_fitness(run: dict, path: Path) -> None:
    """Evaluations per second against the training size."""
    import matplotlib
    from matplotlib.figure import Figure

    works = {
        int(re.sub(r"\D", "", work)): times
        for work, times in _seconds(run).items()
        if work.startswith("Fitness")
    }
    figure = Figure((8.5, 4), layout="constrained")
    axes = figure.subplots()
    for rank, name in enumerate(works[min(works)]):
        rates = [1 / times[name] for times in works.values()]
        axes.loglog(list(works), rates, "o-", lw=1.2 if rank else 2.5, label=name)
    axes.set(xlabel="training beats", ylabel="evaluations per second")
    axes.set_xticks(list(works), [f"{size:,}" for size in works])
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fastwave"}):
        figure.savefig(path, metadata={"Date": None})


def replace_section(page: Path, name: str, text: str) -> None:
    """Put `text` between the page's two ``<!-- name -->`` marks."""
    mark = f"<!-- {name} -->"
    before, _, after = page.read_text("utf-8").split(mark)
    page.write_text(f"{before}{mark}\n{text.strip()}\n{mark}{after}", "utf-8")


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
