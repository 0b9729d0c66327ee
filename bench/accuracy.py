"""The tables of docs/accuracy.md: ``python -m bench.accuracy [--docs] [TABLE]...``."""

import dataclasses
import tempfile
from pathlib import Path

import numpy as np

import fastwave as fw
from bench.table import print_tables
from fastwave._core.text import Table, figure
from fastwave._jit.panels import to_panels
from fastwave.ecg.labels import excused_errors
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.ecg.studies.protocols import PROTOCOLS
from fastwave.jobs.folder import Folder
from fastwave.jobs.pool import LocalPool
from fastwave.methods.fastwave import Fastwave
from fastwave.methods.registry import METHODS
from fastwave.search.embedding import fit_embedding
from fastwave.search.optimizers import OPTIMIZERS
from fastwave.search.pooled.families import STANDARD
from fastwave.studies.metrics import Spread
from fastwave.studies.request import Request
from fastwave.studies.results import gather
from fastwave.studies.runner import run_study

PAGE = Path(__file__).parent.parent / "docs/accuracy.md"
#: Settings are compared on these seeds, and never on 0 to 9.
TUNING = {"seed": 100, "repeats": 10}


class Linear(Fastwave):
    def representation(self, sample):
        return dataclasses.replace(super().representation(sample), root=False)


class Cycles(Fastwave):
    cut = "cycle"


def run(own_method=None, protocol=None, **fields):
    study = prepare_beats(Request(data=["mitdb"], protocol=PROTOCOLS.get(protocol), **fields))
    study = dataclasses.replace(study, method=own_method or study.method)
    with tempfile.TemporaryDirectory() as folder:
        outcomes, speed = run_study(study, LocalPool(), Folder(Path(folder), "", ()))
    return gather(study, outcomes, speed, excused_errors(study.class_set))


def accuracy(results, name="predicted"):
    return [figure(getattr(results.summary[name], key)) for key in ("oa", "aa")]


def ablation():
    default = run(**TUNING)
    rows = [["The default", *accuracy(default)]]
    rivals = {"daubechies": "No search: Daubechies", "symlet": "No search: Symlet"}
    for name, title in (rivals | {"no_wavelet": "No wavelet"}).items():
        rows.append([title, *accuracy(default, name)])
    beat, usual, deviation, neighbours, timing = Fastwave().mixes[0]
    variants = {
        "One wavelet, no committee": Fastwave(committee=1),
        "Accuracy as fitness, not margins": Fastwave(smooth=False),
        "Classes not balanced in the fitness": Fastwave(balanced=False),
        "Swarm not seeded": Fastwave(seeded=False),
        "True wavelets only": Fastwave(true_wavelet=True),
        "No square root, so no effect of the wavelet": Linear(iterations=0, committee=1),
        "The beat's view alone, and the features": Fastwave(mixes=[(beat, 0, 0, 0, timing / 2.3)]),
        "No timing or context features": Fastwave(mixes=[(beat, usual, deviation, neighbours, 0)]),
    }
    rows += [[title, *accuracy(run(method, **TUNING))] for title, method in variants.items()]
    cycles = run(Cycles(), method="wavelet-pso", **TUNING)
    rows.append(["The paper's cycles and three timing features", *accuracy(cycles)])
    return Table("", ["Variant", "OA %", "AA %"], rows)


def optimizers():
    rows = []
    for name in OPTIMIZERS:
        results = run(options={"optimizer": name}, **TUNING)
        cells = [cell["searched"] for seed in results.seeds for cell in seed.details["grid"]]
        rows.append([f"`{name}`", figure(100 * float(np.mean(cells))), *accuracy(results)])
    return Table("", ["Optimizer", "Fitness reached, %", "OA %", "AA %"], rows)


def methods():
    rows = []
    for name in (name for name, kind in METHODS.items() if not kind.any_signals):
        known = run(method=name, protocol="daamouche", repeats=10)
        new = run(method=name, protocol="inter-patient").summary["predicted"]
        f1 = (figure(new.classes[label].f1, 3) for label in "SV")
        rows.append([f"`{name}`", *accuracy(known), figure(new.oa), *f1])
    header = ["Method", "`daamouche` OA %", "AA %", "`inter-patient` OA %", "F1, S", "F1, V"]
    return Table("", header, rows)


def held_out_accuracy(method, beats, features):
    """Balanced accuracy over the method's folds, at the best of its C and gamma."""
    validation = method.objective(beats, method.representation(beats)).validation
    validation.smooth, scores = False, np.empty(validation.shape)
    validation.score(to_panels(features, validation.order), scores)
    return 100 * scores.max()


def pooled_view():
    """Pooled features of the beat, as a quarter of the variance, on training beats alone."""
    rows, method = [], Fastwave()
    for protocol, seeds in ("daamouche", range(100, 110)), ("inter-patient", range(100, 103)):
        study, scores = prepare_beats(Request(data=["mitdb"], protocol=PROTOCOLS[protocol])), []
        for seed in seeds:
            beats = study.training(seed).sample(2000, even=True)
            shape = dataclasses.replace(method.representation(beats), level=3)
            own = fit_embedding(beats.X, beats.extra, shape, fw.angles_from_wavelet("db4"))[1]
            pooling = fw.PooledWaveletTransformer(wavelets=STANDARD[:4], random_state=seed)
            more = pooling.fit_transform(beats.X[:, 0])
            both = np.hstack([own * 0.75**0.5, more * (0.25 / more.var(axis=0).sum()) ** 0.5])
            scores.append([held_out_accuracy(method, beats, one) for one in (own, both)])
        rows.append([f"`{protocol}`", *(figure(Spread.of(one)) for one in np.transpose(scores))])
    return Table("", ["Training beats of", "Without, AA %", "With pooled features"], rows)


TABLES = {
    "pooled-view": pooled_view,
    "methods": methods,
    "ablation": ablation,
    "optimizers": optimizers,
}

if __name__ == "__main__":
    print_tables(TABLES, PAGE, __doc__)
