"""Benchmark results as Markdown."""

from collections.abc import Iterable, Sequence

from tabulate import tabulate


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [list(map(str, row)) for row in rows]
    print("\n" + tabulate(cells, header, "github", disable_numparse=True), flush=True)


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.9995 else f"{1000 * value:.3g} ms"
