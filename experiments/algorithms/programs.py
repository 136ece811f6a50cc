"""An algorithm in another language: a program that reads a JSON file and prints an assignment."""

import inspect
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Event
from typing import IO, Any, NamedTuple

from experiments.algorithms.answers import Answer, Clock
from experiments.algorithms.program_output import ProgramOutput, parsed
from experiments.execute import kill_timer
from rejsched import Instance, RejschedError
from rejsched.files.json_format import instance_text
from rejsched.runtime.processes import kill_tree
from rejsched.runtime.stopwatch import Stopwatch

_PREFIX = "command:"
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{([A-Za-z_]\w*)\}")  # {{word}} stands for {word}
#: What may stand beside a file's name in an argument, as in --params=a,b or in a line for a shell.
_SEPARATORS = re.compile(r"""[\s=,;:@'"<>|&()\[\]]+""")
_MOST_OUTPUT = 100 * 10**6  # bytes, on each stream
_ERROR_TAIL = 300
_KILL = 9  # the signal with which the runner enforces its limits
STOP_SIGNALS = ("TERM", "INT")


class Stop(NamedTuple):
    """A signal that asks a program for its best schedule, and when to send it."""

    signal: str
    seconds: float


def program_name(command: Sequence[str]) -> str:
    """The name under which a command is stored."""
    return _PREFIX + json.dumps(list(command))


def is_program(name: str) -> bool:
    return name.startswith(f"{_PREFIX}[")


class Program:
    """A command, whose placeholders play the part of a function's parameters."""

    def __init__(self, name: str) -> None:
        try:
            self.command: list[str] = list(map(str, json.loads(name.removeprefix(_PREFIX))))
            found = [word for part in self.command for _, word in _PLACEHOLDER.findall(part)]
            others = (
                inspect.Parameter(word, inspect.Parameter.KEYWORD_ONLY)
                for word in dict.fromkeys(found)
                if word not in ("", "instance")
            )
            first = inspect.Parameter("instance", inspect.Parameter.POSITIONAL_ONLY)
            self.signature = inspect.Signature([first, *others])
        except ValueError as error:
            raise RejschedError(f"command: {error}") from None
        if "instance" not in found:
            raise RejschedError('command: no argument has "{instance}", the file to solve')

    def words(self, arguments: Mapping[str, Any]) -> list[str]:
        """The command, with those placeholders replaced that `arguments` has a value for."""
        texts = {key: _argument(value) for key, value in arguments.items()}
        return [_PLACEHOLDER.sub(lambda m: m[1] or texts.get(m[2], m[0]), a) for a in self.command]

    def answers(
        self,
        instance: Instance,
        arguments: Mapping[str, Any],
        clock: Clock,
        stop: Stop | None = None,
    ) -> Generator[Answer, None, None]:
        """Each answer with the time at which it was printed, however long it waits to be read."""
        with (
            tempfile.TemporaryDirectory() as scratch,
            open(Path(scratch, "output"), "wb") as output,
            open(output.name, "rb") as printed,
            tempfile.TemporaryFile() as errors,
        ):
            file = Path(scratch, "instance.json")
            file.write_text(instance_text(instance), encoding="utf-8")
            command = self.words({**arguments, "instance": str(file)})
            reader, grown = ProgramOutput(), 0.0
            with closing(_growth(command, output, errors, clock, stop)) as growth:
                for size, seconds in growth:
                    if new := printed.read(size - printed.tell()):
                        grown = min(seconds, clock.seconds or seconds)  # it may have just ended
                    for line in (lines := reader.lines(new)):
                        timed = parsed(line)._replace(is_last=False, seconds=grown)
                        yield timed._replace(is_behind=line is not lines[-1])
            for rest in reader.rest(clock.is_cut_off):
                with suppress(*[RejschedError] * clock.is_cut_off):  # in the middle of a line
                    yield parsed(rest)._replace(seconds=grown)
            if clock.was_killed:
                raise RejschedError(f"the program was killed by signal {_KILL}. {_tail(errors)}")


def _argument(value: Any) -> str:
    """A whole number has no decimal point, which a program that reads an integer would refuse."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        value = int(value)
    return value if isinstance(value, str) else json.dumps(value)


def pieces(word: str) -> list[str]:
    """The parts of an argument that may name a file or a module."""
    parts = [word, word.partition("=")[2], *_SEPARATORS.split(word)]
    joined_to_flag = [part[2:] for part in parts if re.match(r"-\w", part)]
    return [part for part in (*parts, *joined_to_flag) if part]


def _growth(
    command: list[str], output: IO[bytes], errors: IO[bytes], clock: Clock, stop: Stop | None
) -> Generator[tuple[int, float], None, None]:
    """Run a command, and give the size of its output from time to time, with the seconds.

    One thread waits for its end and one looks at its output, so a slow caller delays neither.
    """
    sizes: SimpleQueue[tuple[int, float] | None] = SimpleQueue()
    ended, own_cpu_time, watch = Event(), time.process_time(), Stopwatch()
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)

    def wait() -> None:
        with kill_timer.counting():
            process.wait()
            clock.seconds, cpu_time = watch.read()
        clock.cpu_time = max(cpu_time - (time.process_time() - own_cpu_time), 0)
        ended.set()

    def look() -> None:
        seconds = 0.0
        while not ended.wait(min(0.001 + seconds / 50, 0.02)) and not _is_overlong(output, errors):
            sizes.put((_size(output), seconds := time.perf_counter() - watch.start))
            if stop and seconds >= stop.seconds and not clock.is_cut_off:
                clock.is_cut_off = True
                process.send_signal(signal.Signals[f"SIG{stop.signal}"])
        sizes.put(None)

    with ThreadPoolExecutor(2) as threads:
        threads.submit(wait)
        threads.submit(look)
        try:
            yield from iter(sizes.get, None)
        finally:
            if process.returncode is None:
                kill_tree(process.pid)
    if _is_overlong(output, errors):
        raise RejschedError(f"the program printed more than {_MOST_OUTPUT // 10**6} MB")
    clock.was_killed = process.returncode == -_KILL
    clock.is_cut_off |= clock.was_killed
    if (code := process.returncode) and not clock.is_cut_off:
        end = f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
        raise RejschedError(f"the program {end}. {_tail(errors)}")
    yield _size(output), clock.seconds


def _size(stream: IO[bytes]) -> int:
    return os.fstat(stream.fileno()).st_size


def _is_overlong(*streams: IO[bytes]) -> bool:
    return any(_size(stream) > _MOST_OUTPUT for stream in streams)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _ERROR_TAIL, 0))
    return file.read().decode(errors="replace")
