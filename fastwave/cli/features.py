"""``fastwave features``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress
from fastwave.cli import options
from fastwave.cli.options import ReadingFlags, flag, listed

if TYPE_CHECKING:
    from fastwave.data.dataset import Dataset
    from fastwave.data.reading import Reading
    from fastwave.models.signal_model import SignalModel


def features(
    data: Annotated[
        list[str],
        typer.Argument(metavar="INPUT", help="Tables, recordings, lists or folders of them."),
    ],
    out: Annotated[Path, flag("FILE", "The .npy or .csv file to write.")],
    features: Annotated[
        str | None,
        flag("LIST", "Measures of each band, such as energy,entropy. [default: the coefficients]"),
    ] = None,
    wavelet: Annotated[
        str | None, flag("NAME", "A discrete wavelet's name. [default with --features: db4]")
    ] = None,
    level: Annotated[int | None, flag("L", "The level. [default: 4, or the model's]")] = None,
    model: Annotated[
        Path | None, flag("FILE", "Use this model's wavelet, or its pooled features, and its cut.")
    ] = None,
    lead: options.Lead = None,
    overwrite: Annotated[bool, flag(None, "Replace FILE if it exists.", "--overwrite")] = False,
    *,
    reading: ReadingFlags,
) -> None:
    """Write each signal's wavelet coefficients, or measures of its bands.

    The signals are a table's rows, clips, or the windows of --window. Those of an ECG are its
    beats, annotated or else detected, with their timing. A CSV file also has each signal's
    record, sample and label, and the columns' names.
    """
    if (wavelet and model) or not (wavelet or model or features):
        raise InputError("Give either --wavelet NAME or --model FILE, or --features LIST.")
    if out.suffix.lower() not in (".npy", ".csv"):
        raise InputError(f"--out is {out}. Give a file that ends in .npy or .csv.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or add --overwrite to replace it.")
    from fastwave.cli.inputs import signal_model
    from fastwave.cli.terminal import show, working
    from fastwave.prediction import export
    from fastwave.wavelets.filters import as_wavelet

    with working() as progress:
        trained = None if model is None else signal_model(model)
        bank, usual = as_wavelet(wavelet or "db4"), 4
        if trained and features:
            bank, usual = trained.transform
        how = reading.reading()
        signals, timing = _read(data, out, trained, how, lead, bool(features), progress)
        depth = usual if level is None else level
        if features is not None:
            columns = export.measures(signals, bank, depth, listed(features, str, "features"))
        elif trained:
            columns = export.model_columns(signals, trained, level)
        else:
            columns = export.coefficients(signals, bank, depth)
        said = export.write_features(out, signals, columns, timing)
    show([said])


def _read(
    data: list[str],
    out: Path,
    model: "SignalModel | None",
    how: "Reading",
    lead: str | None,
    measured: bool,
    progress: Progress,
) -> tuple["Dataset", tuple[str, ...]]:
    """The signals, and the names of their timing features if a cut made them."""
    from fastwave.cli.inputs import find_signals, refuse_ecg_flags
    from fastwave.prediction.signals import as_for, find_for, read_for

    def refuse_to_replace(paths: list[Path]) -> None:
        if out.resolve() in {path.resolve() for path in paths}:
            raise InputError(f"The features would replace the input {out}. Choose another --out.")

    if model and model.noun != "row":
        source = find_for(model, data, as_for(model, how))
    else:
        source = find_signals(data, how, rather_ecg=not measured or lead is not None)  # type: ignore[assignment]
    if source:
        refuse_ecg_flags(lead=lead)
        refuse_to_replace(source.paths)
        if model and not model.cut:
            return read_for(model, source, as_for(model, how)), ()
        return source.read(how, progress), ()
    from fastwave.ecg.beats.cuts import CUTS
    from fastwave.ecg.sources import Records

    records, cut = Records.find(data, None, progress), (model and model.cut) or "cycle"
    refuse_to_replace(list(records.files.values()))
    beats = records.cut(cut, None, lead=lead, fs=how.fs, labelled=False, progress=progress)
    if not len(beats):
        raise InputError(
            "The input has no whole beats. Check that it is an ECG, and its rate. For other "
            "signals, give --window."
        )
    return beats, CUTS[cut].timing
