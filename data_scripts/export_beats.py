"""Cut recordings into cycles of 300 points, and save them as a table of beats."""

import argparse
from pathlib import Path

import numpy as np

import fastwave as fw
from fastwave._core.files import atomic


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="+", help="a database such as mitdb, files or folders")
    parser.add_argument("--out", type=Path, required=True, help="a new .npz file")
    parser.add_argument("--classes", help="six, aami or labels such as N,V (default: all)")
    args = parser.parse_args()
    if args.out.suffix != ".npz" or args.out.exists():
        parser.error(f"--out is {args.out}. Give a new file that ends in .npz.")
    try:
        beats = fw.load_beats(args.source, classes=args.classes)
        arrays = {name: getattr(beats, name) for name in ("timing", "labels", "records", "samples")}
        with atomic(args.out) as file:
            np.savez(file, beats=beats.X, **arrays)
    except fw.InputError as error:
        parser.exit(2, f"{error}\n")
    print(f"Wrote {len(beats):,} beats to {args.out}")


if __name__ == "__main__":
    main()
