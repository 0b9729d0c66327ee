"""From labelled records to a default model."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from data_scripts.default_model.examples import Examples, joined, tape_examples
from data_scripts.default_model.fitting import Settings, fit_network
from data_scripts.default_model.hearts import make_bank
from data_scripts.default_model.tape import read_tape
from fastwave.ecg.default.model import DefaultModel
from fastwave.ecg.studies.protocols import DS1, DS2

CREDIT = (
    "Trained on the MIT-BIH Arrhythmia Database (Moody and Mark, IEEE Eng. Med. Biol. 20(3), 2001) "
    "and the MIT-BIH Supraventricular Arrhythmia Database (Greenwald, 1990), which PhysioNet "
    "distributes (Goldberger et al., Circulation 101(23), 2000)."
)
#: The half of SVDB that is trained on. The other half is left for checking the model.
SVDB = (*range(800, 813, 2), *range(821, 830, 2), *range(841, 894, 2))
FOLDS = 5
#: The shipped model averages so many networks.
MEMBERS = 3


def folds(data: Path) -> list[list[Path]]:
    """The records of DS1 and SVDB, by patient."""
    paths = [data / "mitdb" / f"{name}.hea" for name in DS1]
    paths += [data / "svdb" / f"{name}.hea" for name in SVDB]
    return [paths[fold::FOLDS] for fold in range(FOLDS)]


def ds2(data: Path) -> list[Path]:
    return [data / "mitdb" / f"{name}.hea" for name in DS2]


def _group_examples(paths: Sequence[Path], cache: Path) -> dict[Path, Examples]:
    """The records lend each other V beats, so a group is held out whole or not at all."""
    files = {path: cache / f"{path.stem}.npz" for path in paths}
    if not all(file.exists() for file in files.values()):
        tapes = [read_tape(path) for path in paths]
        banks = [make_bank(tape) for tape in tapes]
        for path, tape, bank in zip(paths, tapes, banks, strict=True):
            examples = tape_examples(tape, bank, banks, zlib.crc32(path.stem.encode()))
            np.savez(files[path], **examples._asdict())
    return {path: Examples(**np.load(file)) for path, file in files.items()}


def read_examples(groups: Iterable[Sequence[Path]], cache: Path) -> dict[Path, Examples]:
    """They are kept in the folder `cache`, which must be emptied when the features change."""
    cache.mkdir(parents=True, exist_ok=True)
    return {k: v for group in groups for k, v in _group_examples(group, cache).items()}


def train(examples: Mapping[Path, Examples], members: int) -> DefaultModel:
    """Each record's folder names its database."""
    records = {
        database: tuple(sorted(path.stem for path in examples if path.parent.name == database))
        for database in sorted({path.parent.name for path in examples})
    }
    network = fit_network(joined(list(examples.values())), Settings(members))
    return DefaultModel(network=network, records=records, credit=CREDIT)
