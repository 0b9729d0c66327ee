"""The pooled search's evaluations per second, which should not depend on the number of classes."""

import numpy as np
import pytest

from fastwave.search.pooled.design import Design
from fastwave.search.pooled.fitting import design_stages


@pytest.mark.parametrize("classes", [60, 2])
def test_pooled_search(measure, data, classes):
    table = np.loadtxt(data / "ucr/ShapesAll/ShapesAll_TRAIN.tsv")
    X, codes = table[:, 1:], np.unique(table[:, 0], return_inverse=True)[1] % classes
    design = Design()
    evaluations = sum(one.evaluations for one in design_stages(design, X, codes, 0, False).optima)
    found = measure(
        "Pooled fitness, 300 × 512",
        f"fastwave, {classes} classes",
        lambda: design_stages(design, X, codes, 0, False),
        evaluations,
    )
    assert found.losses[-1] < found.losses[0]
