"""Run the experiment that a config describes, or carry on with it."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments.command import exit_code

MOST_WORKERS = 1024


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.run", description=__doc__)
    add = parser.add_argument
    add(
        "config", type=Path, help="a YAML file; python -m experiments.init writes one with comments"
    )
    add("--output", type=Path, metavar="FOLDER", help="instead of the config's output")
    add("--workers", type=_workers, metavar="N", help="local processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add("--dry-run", action="store_true", help="print the grid and its worst-case time")
    add("--retry-failed", action="store_true", help="repeat timeouts, crashes and other failures")
    add("--rerun", action="append", default=[], metavar="LABEL", help="repeat all of its runs")
    add("--ignore-code-changes", action="store_true", help="reuse runs made by older code")
    add("--no-report", action="store_true", help="store the runs, without tables and figures")
    arguments = parser.parse_args(argv)
    return exit_code(lambda: _run(arguments))


def _run(arguments: argparse.Namespace) -> int:
    # Imported here, so that --help is quick and Ctrl-C ends a slow import in good order.
    from experiments import pipeline
    from experiments.config.experiment import read_config
    from experiments.stages.session import Choices

    config = read_config(arguments.config, arguments.output and arguments.output.expanduser())
    choices = Choices(arguments.retry_failed, arguments.ignore_code_changes, tuple(arguments.rerun))
    if arguments.dry_run:
        return pipeline.dry_run(config, choices, arguments.workers)
    faults = pipeline.run_experiment(
        config, choices, arguments.workers, arguments.scheduler, not arguments.no_report
    )
    return 1 if faults else 0


def _workers(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= MOST_WORKERS):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {MOST_WORKERS}")
    return int(text)


if __name__ == "__main__":
    raise SystemExit(main())
