"""``fastwave features``"""

from pathlib import Path
from typing import Annotated

import typer

from fastwave._core.errors import InputError
from fastwave.cli import options
from fastwave.cli.options import flag


def features(
    data: Annotated[
        list[str],
        typer.Argument(metavar="INPUT", help="Recordings, tables of signals, or folders of them."),
    ],
    out: Annotated[Path, flag("FILE", "The .npy or .csv file to write.")],
    wavelet: Annotated[str | None, flag("NAME", "A discrete wavelet's name, such as db4.")] = None,
    level: Annotated[int | None, flag("L", "The level. [default: 4, or the model's]")] = None,
    model: Annotated[
        Path | None, flag("FILE", "Use this model's wavelet, or its pooled features, and its cut.")
    ] = None,
    lead: options.Lead = None,
    fs: options.Rate = None,
    label_column: options.LabelColumn = None,
    overwrite: Annotated[bool, flag(None, "Replace FILE if it exists.", "--overwrite")] = False,
) -> None:
    """Write each beat's wavelet coefficients and timing.

    A recording's beats are its annotated ones, or else are detected. A CSV file also has each
    beat's record, sample and label, and the columns' names.
    """
    if (wavelet is None) == (model is None):
        raise InputError("Give either --wavelet NAME or --model FILE.")
    if out.suffix.lower() not in (".npy", ".csv"):
        raise InputError(f"--out is {out}. Give a file that ends in .npy or .csv.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or add --overwrite to replace it.")
    from fastwave.cli.terminal import show, working
    from fastwave.ecg.labelling.export import coefficients, model_columns, write_features
    from fastwave.ecg.sources import Source
    from fastwave.models.storage import read_model
    from fastwave.models.trained import model_transform
    from fastwave.wavelets.filters import as_wavelet

    with working() as progress:
        trained = None if model is None else read_model(model)
        bank = as_wavelet(wavelet) if trained is None else model_transform(trained)[0]
        cut = (trained and trained.cut) or "cycle"
        source = Source.find(data, None, progress)
        if out.resolve() in {path.resolve() for path in source.files.values()}:
            raise InputError(f"The features would replace the input {out}. Choose another --out.")
        beats, _ = source.load(
            cut,
            None,
            lead=lead,
            fs=fs,
            label_column=label_column,
            labelled=False,
            progress=progress,
        )
        if not len(beats):
            raise InputError("The input has no whole beats. Check that it is an ECG, and its rate.")
        own_cut = None if source.tables else cut
        if trained is None:
            columns = coefficients(beats, own_cut, bank, 4 if level is None else level)
        else:
            columns = model_columns(beats, own_cut, trained, level)
        said = write_features(out, beats, own_cut, columns)
    show([said])
