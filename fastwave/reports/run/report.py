"""The report.html of a study."""

from collections.abc import Iterator

from fastwave.reports.drawing import Chart, render
from fastwave.reports.page import page
from fastwave.reports.run import charts, pooled_charts
from fastwave.reports.run.class_charts import class_charts
from fastwave.reports.run.wording import describe_run, record_table, sensitivity_table
from fastwave.reports.scores import letter_terms, measure_terms
from fastwave.studies.results import Results
from fastwave.studies.study import Study
from fastwave.wavelets.filters import as_wavelet, wavelet_from_angles

#: The most signals that a chart draws on, and the most records that a table lists.
_DRAWN, _LISTED = 5000, 200
_MCNEMAR = (
    "How far two fitted models differ on the same test set, in standard errors; positive where "
    "ours is the better. It does not compare the methods, since other training data gives other "
    "models."
)


def _search_charts(results: Results) -> Iterator[Chart]:
    details, seed = results.seeds[0].details, f"Seed {results.seeds[0].seed}"
    if "templates" in details:
        caption = f"{seed}. Both at unit height."
        yield render("Each class and its wavelet", caption, charts.templates, details["templates"])
    if "history" in details:
        caption = f"{seed}. Measured on training {results.data.noun}s alone."
        yield render("Convergence", caption, charts.convergence, details["history"])
    if "grid" in details:
        caption = f"{seed}. Cross-validated fitness, in percent."
        yield render("Order and level", caption, charts.sweep_grid, details["grid"])


def _pooled_charts(results: Results) -> Iterator[Chart]:
    details, seed = results.seeds[0].details, f"Seed {results.seeds[0].seed}"
    caption = f"{seed}. The designed wavelets with the most weight, as they meet the signal."
    yield render("The wavelets", caption, pooled_charts.wavelets, details["stages"])
    caption = f"{seed}. The same wavelets' gain at each frequency."
    yield render("Frequency responses", caption, pooled_charts.responses, details["stages"])
    caption = f"{seed}. Each level's wavelets together; a tall bar separates the classes well."
    yield render("Classes and bands", caption, pooled_charts.bands, details["stages"])
    caption = f"{seed}. On the training {results.data.noun}s that the search saw, so it flatters."
    yield render("Convergence", caption, pooled_charts.losses, details["losses"])


def _wavelet_charts(study: Study, results: Results) -> Iterator[Chart]:
    first = results.seeds[0]
    wavelet, level, name, seed = as_wavelet("haar"), 4, "Haar's", f"Seed {first.seed}"
    if "wavelets" in first.details:
        best = first.details["wavelets"][0]
        wavelet, level, name = wavelet_from_angles(best["angles"]), best["level"], "this filter's"
        caption = f"{seed}, {best['name']}. " + (
            "It is a true wavelet."
            if best["true_wavelet"]
            else "Its high-pass filter passes a constant, so ψ and φ have no limit: the curves "
            "are the filters iterated five times."
        )
        yield render("The wavelet", caption, charts.wavelet_shapes, best["angles"])
    sample = study.training(first.seed).sample(_DRAWN)
    X = sample.X if sample.X.ndim == 2 else sample.X[:, 0]
    caption = f"{seed}. The bands are {name}; a tall bar separates the classes well."
    shown = (X, sample.codes, sample.classes, wavelet, level)
    yield render("Classes and bands", caption, charts.class_shapes, *shown)


def _charts(study: Study, results: Results) -> Iterator[Chart]:
    judged = any(one.interval for one in results.comparisons.values())
    caption = "A dot for each seed. " + (
        "The diamond is their mean, with its 95 % interval: one that crosses zero is a tie."
        if judged
        else "There is no interval, and so no winner: that takes several seeds."
    )
    yield render("Gain over each baseline", caption, charts.differences, results)
    first, data = results.seeds[0], study.data
    if "spectra" in first.details:
        training, spectra = study.training(first.seed), first.details["spectra"]
        fs = None if data.cut else data.fs  # a cut resamples its signals
        yield from class_charts(training, spectra, data.channel_names, fs)
    elif "stages" in first.details:
        yield from _pooled_charts(results)
    else:
        yield from _wavelet_charts(study, results)
    yield from _search_charts(results)
    caption = f"Test {results.data.noun}s, summed over the seeds."
    yield render("Confusion", caption, charts.confusions, results)


def run_report(study: Study, results: Results) -> str:
    data = results.data
    source = ", ".join(data.source[:3]) or "simulated data"
    terms = measure_terms(data.noun) | {"McNemar's Z": _MCNEMAR}
    if not data.from_table:
        terms |= letter_terms(data.classes, study.class_set)
    tables = [sensitivity_table(results), *[record_table(results)] * (len(data.records) <= _LISTED)]
    blocks = [*describe_run(results), *_charts(study, results), *tables]
    return page(f"{results.settings.method} on {source}", blocks, terms)
