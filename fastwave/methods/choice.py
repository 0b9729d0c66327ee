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

#: The method for heartbeats and other aligned rows, and the one for signals of any kind.
DEFAULT, GENERAL = "fastwave", "pooled"
_ROWS = 1000
#: `GENERAL` is the better on most data, so `DEFAULT` must lead by so many standard errors.
_LEAD = 2.0


def choose_method(training: Training) -> tuple[str, str]:
    """The method's name, and a sentence on why.

    Both are tried with named wavelets, since a search's own score flatters it.
    """
    sample = training.sample(_ROWS)
    if len(sample.classes) == len(sample.codes) or sample.X.shape[-1] < 2:
        return DEFAULT, f"The rows are too few or short to compare methods on: using {DEFAULT}."
    stages = given_stages([as_wavelet(name) for name in STANDARD[:6]], sample.X, sample.seed)
    general = fit_pooled(stages, sample.X, sample.timing, sample.codes, sample.seed)[1]
    method = Fastwave(smooth=False, balanced=False)
    with ignoring(category=InputWarning):  # of small classes, which the chosen method says itself
        objective = method.objective(sample, replace(method.representation(sample), level=3))
    default = float(objective(standard_angles("daubechies", 2)))
    error = np.sqrt((2 - general - default) / len(sample.codes))
    name = DEFAULT if default - general > _LEAD * error else GENERAL
    return name, (
        f"Using the method {name}. Cross-validated on the training rows, {GENERAL} gets "
        f"{100 * general:.1f} % and {DEFAULT} {100 * default:.1f} %. --method overrides this."
    )
