"""Train the default ECG model on MIT-BIH and half of SVDB, and write its weights to the package.

Usage, from the repository's root:

    FASTWAVE_DATA=<folder with mitdb/ and svdb/> python -m data_scripts.default_model
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from data_scripts.default_model.training import MEMBERS, ds2, folds, read_examples, train
from fastwave.ecg.default.loading import WEIGHTS
from fastwave.ecg.default.model import DEFAULT_MODEL
from fastwave.models.storage import write_model

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", type=Path, default=WEIGHTS)
parser.add_argument("--cache", type=Path, help="a folder that keeps the examples between runs")
options, data = parser.parse_args(), Path(os.environ.get("FASTWAVE_DATA", ""))
groups = [*folds(data), ds2(data)]
if missing := [path for group in groups for path in group if not path.exists()]:
    sys.exit(f"{missing[0]} is missing. Set FASTWAVE_DATA to the folder with mitdb/ and svdb/.")
with tempfile.TemporaryDirectory() as scratch:
    examples = read_examples(groups, options.cache or Path(scratch))
write_model(options.out, train(examples, MEMBERS), DEFAULT_MODEL)
print(f"Wrote {options.out}")
