"""Merge result folders into one, and take optima and ratios from all their runs together."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments.stages.conclusion import conclude
from experiments.store.merging import merge_folders
from rejsched.display.console import command


@command(resumable=True)
def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.merge", description=__doc__)
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="folder", help="result folders, left unchanged")
    add("--output", type=Path, required=True, metavar="FOLDER", help="its own runs are kept")
    add("--suffix", nargs="+", default=[], metavar="WORD", help="one for each folder's version")
    add("--no-report", action="store_true", help="store the runs, without tables and figures")
    arguments = parser.parse_args(argv)
    sources = [path.expanduser() for path in arguments.folders]
    with merge_folders(sources, arguments.output.expanduser(), arguments.suffix) as folder:
        return 1 if conclude(folder, not arguments.no_report) else 0


if __name__ == "__main__":
    raise SystemExit(main())
