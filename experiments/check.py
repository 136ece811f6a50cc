"""Check a result folder as a referee would. None of the code that it names is run."""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from experiments.stages.conclusion import faults, say_some
from experiments.stages.rechecking import Recheck
from experiments.store.results import read_results
from generators.plugins import load_variant
from rejsched.display.console import command
from rejsched.model.numbers import checked


@command()
def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 1 if a stored value is wrong, 2 for bad input."""
    parser = argparse.ArgumentParser(prog="python -m experiments.check", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="a result folder, which is left unchanged")
    add("--prove", type=float, metavar="SECONDS", help="run the second prover on each optimum")
    add("--variant", action="append", metavar="MODULE:CLASS", help="of the folder's instances")
    arguments = parser.parse_args(argv)
    seconds = None if arguments.prove is None else float(checked(arguments.prove, "--prove"))
    variants = [load_variant(name, Path.cwd()) for name in arguments.variant or ()]
    results = read_results(arguments.folder.expanduser())
    check = Recheck(results, variants)
    optima = Counter(check.run(seconds))
    schedules = len(results.runs) - results.runs["assignment"].null_count
    print(f"Scored {schedules:,} schedules on {len(results.instances):,} instances again.")
    for standing, count in optima.most_common():
        print(f"{count:>7,} {standing}")
    if variants:
        print("A variant's optima are not proved again, since it has no second prover.")
    elif seconds is None:
        print("A stored proof cannot be checked again. --prove SECONDS seeks a new one.")
    say_some(check.notes, "note: ")
    say_some(wrong := check.differences + faults(check.derived), "ERROR: ")
    print(f"Faults found: {len(wrong):,}." if wrong else "Every stored value is confirmed.")
    return 1 if wrong else 0


if __name__ == "__main__":
    raise SystemExit(main())
