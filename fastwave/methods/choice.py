"""Which method suits a table, judged on its training rows alone."""

from dataclasses import replace

import numpy as np

from fastwave._core.errors import InputWarning
from fastwave._core.quiet import ignoring
from fastwave.methods.fastwave import Fastwave
from fastwave.methods.shared.base import Training
from fastwave.search.angles import standard_angles
from fastwave.search.pooled.families import STANDARD
from fastwave.search.pooled.fitting import fit_pooled, given_stages
from fastwave.wavelets.filters import as_wavelet

#: The method for heartbeats and other aligned rows.
FOR_ALIGNED = "fastwave"
#: Those for signals of any kind. A run takes the first that has all the settings it was given.
FOR_ANY = ("fixed-wavelets", "pooled")
_ROWS = 1000
#: A method for any signals is the better on most data, so the other must lead by so many
#: standard errors.
_LEAD = 2.0


def choose_method(training: Training, usual: str) -> tuple[str, str]:
    """`usual` or `FOR_ALIGNED`, and a sentence on why.

    Both kinds are tried with named wavelets, since a search's own score flatters it.
    """
    sample = training.sample(_ROWS)
    if np.bincount(sample.codes).max() < 2 or len(sample.classes) < 2:
        return usual, f"The rows are too few to compare methods on: using {usual}."
    stages = given_stages([as_wavelet(name) for name in STANDARD[:6]], sample.X, sample.seed)
    pooled = fit_pooled(stages, sample.X, sample.extra, sample.codes, sample.seed)[1]
    method, mixed = Fastwave(smooth=False, balanced=False), replace(sample, new_groups=False)
    with ignoring(category=InputWarning):  # of small classes, which the chosen method says itself
        objective = method.objective(mixed, replace(method.representation(mixed), level=3))
    aligned = float(objective(standard_angles("daubechies", 2)))
    error = np.sqrt((2 - pooled - aligned) / len(sample.codes))
    name = FOR_ALIGNED if aligned - pooled > _LEAD * error else usual
    return name, (
        f"Using the method {name}. In a trial on the training rows, pooled features got "
        f"{100 * pooled:.1f} % and aligned ones {100 * aligned:.1f} %. --method overrides this."
    )
