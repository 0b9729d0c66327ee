"""Download a PhysioNet database into the cache, and print its folder."""

import argparse
import sys

from fastwave._core.errors import InputError
from fastwave.ecg.databases.catalogue import DATABASES
from fastwave.ecg.databases.download import locate


def show_progress(done: int, total: int) -> None:
    end = "\r" if sys.stderr.isatty() and done < total else "\n"
    print(f"{done}/{total} files", end=end, file=sys.stderr)


def main() -> None:
    titles = "; ".join(f"{name}: {database.title}" for name, database in DATABASES.items())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", choices=DATABASES, help=titles)
    parser.add_argument("records", nargs="*", help="only these records (default: all)")
    args = parser.parse_args()
    try:
        print(locate(args.database, records=args.records or None, progress=show_progress))
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
