"""The docs' two pictures of a benchmark run."""

import re
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from bench.table import doubtful, number, times_of

#: The works of the README's picture, and what it calls them.
HEADLINES = {
    "Fitness, 1,250 beats": "Scoring a wavelet with an SVM",
    "band_features, eight measures, 20,000 × 512": "Band features",
    "scattering, 128 × 4,096, J = 6, Q = 8": "Scattering",
    "SVC.fit, 50,000 × 303": "Training an SVM",
    "wavedec, 48,000 × 300": "wavedec of many signals",
    "wavedec2, 2,048 × 2,048, level 4": "wavedec2 of an image",
    "swt, 1,000 × 1,024, level 4": "swt",
    "cwt, 10,000 × 64 scales, morl": "cwt",
}
#: The library behind each peer's row that does not say it plainly.
_LIBRARIES = {
    "the same on every core": "PyWavelets and scikit-learn",
    "the baseline on every core": "PyWavelets and scikit-learn",
}


def _save(figure: Figure, path: Path) -> None:
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fastwave"}):
        figure.savefig(path, metadata={"Date": None})


def draw_speed(run: dict, path: Path) -> None:
    """For each headline, the fastest peer's time over fastwave's."""
    works, doubts, bars = times_of(run), doubtful(run), []
    unsure = {
        (row["group"], row["extra_info"]["name"])
        for row in run["benchmarks"]
        if row["fullname"] in doubts
    }
    for work, title in HEADLINES.items():
        times = works[work]
        peers = [name for name in times if "fastwave" not in name and name != "X.copy()"]
        peer = min(peers, key=times.__getitem__)
        ratio, mark = times[peer] / times["fastwave"], {(work, peer), (work, "fastwave")} & unsure
        label = f"{number(ratio)}×{' ?' if mark else ''}  {_LIBRARIES.get(peer, peer)}"
        bars.append((ratio, title, label))
    ratios, titles, labels = zip(*sorted(bars), strict=True)
    figure = Figure((8, 2.9), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.barh(titles, ratios, height=0.7), labels, padding=4)
    axes.set(xlim=(0, 2 * max(ratios)), xticks=[])
    axes.set_title("Times as fast as the fastest peer that we measured", loc="left", size=11)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    _save(figure, path)


def draw_fitness(run: dict, path: Path) -> None:
    """Evaluations per second against the training size."""
    works = {
        int(re.sub(r"\D", "", work)): times
        for work, times in times_of(run).items()
        if work.startswith("Fitness")
    }
    figure = Figure((8.5, 4), layout="constrained")
    axes = figure.subplots()
    for rank, name in enumerate(works[min(works)]):
        timed = {size: 1 / times[name] for size, times in works.items() if name in times}
        axes.loglog(list(timed), list(timed.values()), "o-", lw=1.2 if rank else 2.5, label=name)
    axes.set(xlabel="training beats", ylabel="evaluations per second")
    axes.set_xticks(list(works), [f"{size:,}" for size in works])
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    _save(figure, path)
