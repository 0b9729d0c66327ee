"""The folder of a study on signals, which may be one that a release left."""

import glob
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fastwave._core.errors import InputError
from fastwave._core.quiet import quietly
from fastwave.data.sources import Source, Tables
from fastwave.data.splits import GIVEN, PROTOCOLS, RANDOM
from fastwave.jobs.folder import Folder, fingerprints_in
from fastwave.studies.output import FILES
from fastwave.studies.preparation import read_signals
from fastwave.studies.request import Request
from fastwave.studies.study import LATER_THAN_RELEASES, Study

#: The methods that the releases chose between for a table.
_RELEASED_METHODS = ("fastwave", "pooled")


def _stem(request: Request) -> Path:
    name = Path(request.data[0]).absolute().stem if request.data else "simulated"
    return Path("fastwave-results", name)


def study_folder(study: Study, out: Path | None) -> Folder:
    usual = Path(f"{_stem(study.request)}-{study.name}-{study.protocol.name}")
    return Folder(out or usual, study.fingerprint, FILES)


def _as_released(request: Request, source: Source, test: Source | None) -> Iterator[Study]:
    """Each study that a release may have made of this request."""
    for release in 2, 1:
        own = replace(request, reading=replace(request.reading, release=release))
        try:
            with quietly():
                data, class_set = read_signals(own, source, test)
            protocol = own.protocol or PROTOCOLS[GIVEN if data.n_train else RANDOM]
            for name in own.possible_methods(_RELEASED_METHODS):
                yield Study(own, name, own.make_method(name), protocol, data, class_set)
        except InputError:
            continue  # so that release refused it too


def released_study(
    request: Request, source: Source, test: Source | None, out: Path | None
) -> tuple[Study, Folder] | None:
    """The work that a release began or finished for this command, with its method and its split."""
    places = [out] if out else sorted(map(Path, glob.glob(f"{glob.escape(str(_stem(request)))}-*")))
    held = {name: place for place in reversed(places) for name in fingerprints_in(place, FILES[-1])}
    if not isinstance(source, Tables) or all(x.startswith(LATER_THAN_RELEASES) for x in held):
        return None
    for study in _as_released(request, source, test):
        if study.fingerprint in held:
            logging.getLogger("fastwave").info(
                "An earlier fastwave began %s with the method %s and the protocol %s, which it "
                "keeps. Another --out gets today's defaults, which also hold groups out.",
                *(held[study.fingerprint], study.name, study.protocol.name),
            )
            return study, study_folder(study, held[study.fingerprint])
    return None
