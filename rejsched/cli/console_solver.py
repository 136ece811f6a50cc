"""Running an algorithm for a person: its arguments, its progress, and Ctrl-C."""

import os
import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rejsched.cli.inputs import number
from rejsched.display.console import INTERRUPTED
from rejsched.display.text import amount, bound_text, gap_text
from rejsched.model.epsilon import checked_epsilon
from rejsched.model.instance import Instance
from rejsched.model.result import Result
from rejsched.problems import find
from rejsched.runtime.first_answer import COMPILING
from rejsched.solving import DEFAULT_EPSILON, solve

_COMPILING = "loading the algorithm (its first use compiles it: up to half a minute)"
_QUIET_START = 1.0
_SECONDS_PER_LOG_LINE = 5.0


def add_arguments(parser: ArgumentParser, seconds: float) -> None:
    add = parser.add_argument_group("algorithm").add_argument
    add("-a", "--algorithm", default="exact", metavar="NAME", help="default: exact")
    add("--epsilon", metavar="E", help=f"a scheme's precision; default: {DEFAULT_EPSILON}")
    limit = f"for each solve, or 'none'; default: {seconds:g}"
    add("--time-limit", default=str(seconds), metavar="SECONDS", help=limit)
    add("--gap", metavar="SHARE", help="for exact: stop this near the optimum, as 1e-4 or 0.01%%")
    add("--solver", metavar="NAME", help="for milp: cbc (the default) or highs")
    add("--search", metavar="WHICH", help="for a scheme's guess: best (the default) or first")
    add("--exhaustive", action="store_true", default=None, help="run a scheme line by line")


class ConsoleSolver:
    """Checks the arguments when made, and solves while `running`."""

    def __init__(self, options: Namespace) -> None:
        self.algorithm = find(options.algorithm)
        given = {key: getattr(options, key) for key in ("gap", "solver", "search", "exhaustive")}
        self.options = self.algorithm.checked_options(
            {key: value for key, value in given.items() if value is not None}
        )
        self.epsilon = None if options.epsilon is None else checked_epsilon(options.epsilon)
        if self.epsilon and not self.algorithm.takes_epsilon:
            print(f"note: {self.algorithm.name} does not use --epsilon", file=sys.stderr)
        self.seconds = float(number(options.time_limit, "--time-limit", infinite=True))
        self.stop = threading.Event()
        self._silent = options.json and not sys.stderr.isatty()
        self._state = ""

    def solve(self, instance: Instance, title: str = "solving") -> Result:
        def progress(cost: float, bound: float) -> None:
            gap = f", gap {gap_text(cost / bound)}" if bound else ""
            self._state = f"{title}: cost {amount(cost)}, bound {bound_text(bound, cost)}{gap}"

        self._state, arguments = title, (instance, self.algorithm.name, self.epsilon, self.seconds)
        return solve(*arguments, progress=progress, stop=self.stop, **self.options)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Show progress, and let a first Ctrl-C act as the time limit."""
        done = threading.Event()
        ticker = threading.Thread(target=self._tick, args=(done,), daemon=True)
        gets_signals = threading.current_thread() is threading.main_thread()
        before = signal.signal(signal.SIGINT, self._interrupt) if gets_signals else None
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
            if gets_signals:
                signal.signal(signal.SIGINT, before)

    def _interrupt(self, *_: Any) -> None:
        if self.stop.is_set() and COMPILING.is_set():
            # The compiler would swallow an exception, or print its trace.
            os.write(2, b"\ninterrupted\n")
            os._exit(INTERRUPTED)
        if self.stop.is_set():
            raise KeyboardInterrupt
        self.stop.set()

    def _tick(self, done: threading.Event) -> None:
        """One line that changes on a terminal, and a line every few seconds in a log."""
        live, start, width = sys.stderr.isatty(), time.perf_counter(), 0
        pause = _QUIET_START
        while not self._silent and not done.wait(pause):
            state = _COMPILING if COMPILING.is_set() else self._state
            state = "stopping (Ctrl-C again to quit)" if self.stop.is_set() else state
            line = f"[{time.perf_counter() - start:.0f} s] {state}"
            if live:
                line = line[: (os.get_terminal_size(2).columns or 80) - 1]
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
                width = len(line)
            else:
                print(line, file=sys.stderr, flush=True)
            pause = 0.2 if live else _SECONDS_PER_LOG_LINE
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
