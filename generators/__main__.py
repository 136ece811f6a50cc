"""``python -m generators``: write instance files."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import rejsched
from generators import FAMILIES, families, plugins
from generators.parameters import checked_whole
from rejsched.display.console import command


@command()
def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if ":" in options.family:
        plugins.load(options.family, Path.cwd())
    parameters, paths = _parameters(options.parameters), _paths(options)
    if "variant" in parameters and not families.takes_variant(options.family):
        parameters["variant"] = plugins.load_variant(parameters["variant"], Path.cwd())
    if not options.force and (taken := next(filter(os.path.lexists, paths), None)):
        raise rejsched.RejschedError(f"{taken} exists. Use --force to replace it.")
    for repeat, path in enumerate(paths):
        place = options.n, options.m, options.seed, repeat
        instance, optimum = families.build(options.family, *place, parameters)
        rejsched.write(instance, path)
        print(path if optimum is None else f"{path}\toptimum {optimum}")
    return 0


def _parser() -> argparse.ArgumentParser:
    listing = (
        f"  {family.name}: {family.summary}\n      "
        + " ".join(f"{name}={value.default}" for name, value in family.parameters.items())
        for family in FAMILIES.values()
    )
    parser = argparse.ArgumentParser(
        prog="python -m generators",
        description="Write seeded instance files.",
        epilog="families and their defaults:\n" + "\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("family", help="a family below, or module:function")
    parser.add_argument("parameters", nargs="*", default=[], metavar="NAME=VALUE")
    parser.add_argument("-n", "--n", type=int, required=True, help="number of jobs")
    parser.add_argument("-m", "--m", type=int, required=True, help="number of machines")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument("--repeats", type=int, default=1, help="number of instances; default: 1")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(), help="a folder, or one .json file; default: ."
    )
    parser.add_argument("--force", action="store_true", help="replace existing files")
    return parser


def _paths(options: argparse.Namespace) -> list[Path]:
    checked_whole("--repeats", options.repeats, 1, 100_000)
    if options.output.suffix.lower() == ".json":
        if options.repeats > 1:
            raise rejsched.RejschedError("--output: several repeats need a folder, not a file")
        return [options.output]
    if options.output.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        raise rejsched.RejschedError(f"--output: {options.output} is no folder and no .json file")
    stem = f"{options.family.rpartition(':')[2].lower()}-n{options.n}-m{options.m}-s{options.seed}"
    return [options.output / f"{stem}-r{repeat}.json" for repeat in range(options.repeats)]


def _parameters(pairs: Sequence[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals or name in ("family", "n", "m", "seed", "repeat"):
            raise rejsched.RejschedError(f"{pair!r} is not a family's parameter as NAME=VALUE")
        if name in parameters:
            raise rejsched.RejschedError(f"{name}: given twice")
        try:
            parameters[name] = json.loads(text)
        except ValueError:
            parameters[name] = text
    return parameters


if __name__ == "__main__":
    sys.exit(main())
