"""report.html: one page that needs no other file and runs no script."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

import fastwave
from fastwave.reports import charts
from fastwave.reports.charts import Chart, render
from fastwave.reports.wording import (
    Table,
    describe_labels,
    describe_run,
    record_table,
    sensitivity_table,
)
from fastwave.studies.study import Study
from fastwave.wavelets.filters import as_wavelet, wavelet_from_angles

#: The recordings of a batch that are drawn. The tables have them all.
MAX_DRAWN = 24
_DRAWN_BEATS = 5000


def _page(title: str, blocks: Sequence[Table | Chart | str]) -> str:
    import jinja2

    source = resources.files("fastwave.reports").joinpath("report.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(title=title, blocks=blocks, version=fastwave.__version__)


def _run_charts(study: Study, results: dict[str, Any]) -> Iterator[Chart]:
    first = results["seeds"][0]
    details, seed = first["details"], f"Seed {first['seed']}"
    caption = "A dot for each seed, and a bar at their mean."
    yield render("Beside the baselines", caption, charts.comparison, results)
    wavelet, level, name = as_wavelet("haar"), 4, "Haar's"
    if "wavelets" in details:
        best = details["wavelets"][0]
        wavelet, level, name = wavelet_from_angles(best["angles"]), best["level"], "this filter's"
        caption = f"{seed}, {best['name']}. " + (
            "It is a true wavelet."
            if best["true_wavelet"]
            else "Its high-pass filter passes a constant, so ψ and φ have no limit: the curves "
            "are the filters iterated five times."
        )
        yield render("The wavelet", caption, charts.wavelet_shapes, best["angles"])
    optional: dict[str, tuple[str, str, Any]] = {
        "templates": ("Each class's beat and wavelet", "Both at unit height.", charts.templates),
        "history": ("Convergence", "Measured on training beats alone.", charts.convergence),
        "grid": ("Order and level", "Cross-validated fitness, in percent.", charts.sweep_grid),
    }
    for key, (title, caption, draw) in optional.items():
        if key in details:
            yield render(title, f"{seed}. {caption}", draw, details[key])
    yield render("Confusion", "Test beats, summed over the seeds.", charts.confusions, results)
    beats = study.training(first["seed"]).sample(_DRAWN_BEATS)
    X = beats.X if beats.X.ndim == 2 else beats.X[:, 0]
    caption = f"{seed}. The bands are {name}; a tall bar separates the classes well."
    shown = (X, beats.codes, beats.classes, wavelet, level)
    yield render("Classes and bands", caption, charts.class_shapes, *shown)


def run_report(study: Study, results: dict[str, Any]) -> str:
    data = "simulated data" if results["data"]["simulated"] else "your data"
    title = f"{results['settings']['method']} on {', '.join(study.request.data[:3]) or data}"
    tables = [sensitivity_table(results), record_table(results)]
    return _page(title, [*describe_run(results), *_run_charts(study, results), *tables])


def labels_report(summary: dict[str, Any], labelled: Mapping[str, dict[str, Any]]) -> str:
    """`labelled` holds what `label_file` gave for the recordings to draw."""
    classes = summary["model"]["classes"]
    blocks: list[Table | Chart | str] = [*summary["warnings"], *summary["failed"].values()]
    blocks += describe_labels(summary)
    for name, one in labelled.items():
        if one["strips"]:
            series = (one["samples"] / one["fs"], one["rr"], one["codes"], classes)
            caption = "The interval before each beat, by its label."
            blocks.append(render(f"{name}: RR intervals", caption, charts.rr_series, *series))
            caption = "A strip around a beat of each class that was found."
            blocks.append(render(f"{name}: ECG", caption, charts.strips, one["strips"], classes))
    if len(labelled) < len(summary["recordings"]):
        blocks.append(f"Only the first {MAX_DRAWN} recordings are drawn.")
    return _page("Labelled beats", blocks)
