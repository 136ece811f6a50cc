"""Start an experiment: write a commented config.yaml, and an algorithm to make your own."""

import argparse
import shlex
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from rejsched import RejschedError
from rejsched.display.console import command
from rejsched.files import disk


@command()
def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.init", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, nargs="?", default=".", help="default: this one. No file is replaced")
    add("--variant", action="store_true", help="start a problem of your own")
    arguments = parser.parse_args(argv)
    folder, source = arguments.folder.expanduser(), resources.files("experiments.init")
    files = "config.yaml", "my_heuristic.py"
    if arguments.variant:
        source, files = source / "variant", ("config.yaml", "my_variant.py")
    for name in files:
        if (folder / name).exists():
            raise RejschedError(f"{folder / name}: exists already. Nothing was written.")
    for name in files:
        with disk.about(folder / name) as path, disk.replacing(path) as scratch:
            scratch.write_bytes(source.joinpath(name).read_bytes())
    config = shlex.quote((folder / files[0]).as_posix())
    print(f"Wrote {' and '.join(files)}. Next: python -m experiments.run {config}")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
