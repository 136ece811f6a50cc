"""Reading large files, against pandas, and how soon the command answers or refuses."""

import argparse
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rejsched
from benchmarks.markdown import print_table
from rejsched.files import formats
from rejsched.model.instance import MOST_JOBS

# A process per reading, so that the peak of memory is that reading's own.
_MEASURE = """
import sys, time
import openpyxl, pandas, rejsched
from experiments.execute.meters import peak_memory
path, before, start = sys.argv[1], peak_memory(), time.process_time()
rows = {}
print(rows, time.process_time() - start, peak_memory() - before)
"""
_WORKSHOP = Path(__file__).parents[1] / "docs" / "workshop" / "orders.csv"
_OURS = "rejsched.read(path, rates=[1]).n"
_PANDAS = {
    "plain.csv": "len(pandas.read_csv(path))",
    "german.csv": "len(pandas.read_csv(path, sep=';', decimal=',', thousands='.'))",
    "book.xlsx": "len(pandas.read_excel(path, engine='openpyxl'))",
    "instance.json": "len(pandas.read_json(path, typ='series')['penalties'])",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=f"{__doc__} Needs Linux.")
    parser.add_argument("--quick", action="store_true", help="a hundredth of the rows")
    scale = 100 if parser.parse_args().quick else 1
    rows = []
    for name, peer in _PANDAS.items():
        most = (100_000 if name.endswith(".xlsx") else 1_000_000) // scale
        for n in (most // 10, most):
            with tempfile.TemporaryDirectory() as folder:
                _write(path := Path(folder, name), n)
                seconds, memory = _measure(_OURS, path, n)
                ratio = seconds / _measure(peer, path, n)[0]
            per_row = f"{seconds / n * 1e6:.1f}", f"{memory / n:.0f}"
            rows.append((name, f"{n:,}", f"{seconds:.2f}", *per_row, f"{ratio:.1f}"))
    columns = "CPU seconds", "µs per row", "bytes of memory per row", "time / pandas"
    print_table(["file", "rows", *columns], rows)
    ours, floor = _start("-m", "rejsched", "--help"), _start("-c", "import numpy")
    print(f"\n`rejsched --help`: {ours:.2f} s; importing NumPy alone: {floor:.2f} s.")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "long.csv")).write_text("job,p,e\n" + "a,1,2\n" * (MOST_JOBS + 1))
        print(f"Refusing one row too many: {_solve(folder, 2, str(path)):.2f} CPU seconds.")
        seconds = _solve(folder, 0, str(_WORKSHOP), "--budget=500", "--time-cost=100")
        print(f"The workshop with nothing compiled: {seconds:.2f} CPU seconds.")


def _solve(cache: str, code: int, *arguments: str) -> float:
    """The CPU time of a command and the processes that it starts."""
    command = [sys.executable, "-m", "rejsched", "solve", "--rates=4,7,11", *arguments]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True)
    if done.returncode != code:
        raise RuntimeError(done.stderr.decode())
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _write(path: Path, n: int) -> None:
    draw = random.Random(0)
    names = [f"Order {j}" for j in range(n)]
    times = [draw.randint(1, 4000) / 4 for _ in names]
    penalties = [draw.randint(1, 9000) for _ in names]
    rows = list(zip(names, times, penalties, strict=True))
    if path.suffix == ".json":
        rejsched.write(rejsched.Instance(times, penalties, [1], job_names=names), path)
    elif path.stem == "german":
        marks = str.maketrans(".,", ",.")
        lines = (f"{name};{p:,.2f};{e:,}\n".translate(marks) for name, p, e in rows)
        path.write_text("job;duration;penalty\n" + "".join(lines))
    else:
        formats.write(path, {"jobs": [("job", "duration", "penalty"), *rows]}, str)


def _measure(reading: str, path: Path, n: int) -> tuple[float, int]:
    command = [sys.executable, "-c", _MEASURE.format(reading), str(path)]
    rows, seconds, memory = subprocess.check_output(command, text=True).split()
    if int(rows) != n:
        raise RuntimeError(f"{reading} found {rows} of {n} rows")
    return float(seconds), int(memory)


def _start(*arguments: str) -> float:
    """The median of five runs."""
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[2]


if __name__ == "__main__":
    main()
