"""An algorithm in another language: a program that reads a JSON file and prints an assignment."""

import inspect
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue
from threading import Event
from typing import IO, Any

from experiments.algorithms.answers import Answer, Clock
from experiments.execute import kill_timer
from rejsched import Instance, RejschedError
from rejsched.files.json_format import instance_text
from rejsched.model.errors import shown
from rejsched.runtime.processes import kill_tree
from rejsched.runtime.stopwatch import Stopwatch

_PREFIX = "command:"
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{([A-Za-z_]\w*)\}")  # {{word}} stands for {word}
#: What may stand beside a file's name in an argument, as in --params=a,b or in a line for a shell.
_SEPARATORS = re.compile(r"""[\s=,;:@'"<>|&()\[\]]+""")
_MOST_OUTPUT = 100 * 10**6  # bytes, on each stream
_ERROR_TAIL = 300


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
        texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in arguments.items()}
        return [_PLACEHOLDER.sub(lambda m: m[1] or texts.get(m[2], m[0]), a) for a in self.command]

    def answers(
        self, instance: Instance, arguments: Mapping[str, Any], clock: Clock
    ) -> Generator[Answer, None, None]:
        """Each line's JSON object as it is printed, or else the one answer that the output is."""
        with (
            tempfile.TemporaryDirectory() as scratch,
            open(Path(scratch, "output"), "wb") as output,
            open(output.name, "rb") as printed,
            tempfile.TemporaryFile() as errors,
        ):
            file = Path(scratch, "instance.json")
            file.write_text(instance_text(instance), encoding="utf-8")
            command = self.words({**arguments, "instance": str(file)})
            unread, by_line = bytearray(), None
            with closing(_growth(command, output, errors, clock)) as growth:
                for size, seconds in growth:
                    unread += (new := printed.read(size - printed.tell()))
                    if by_line is None and b"\n" in new and b"\n" in unread.lstrip():
                        by_line = _is_object(unread.lstrip().partition(b"\n")[0])
                    if by_line and b"\n" in new:
                        seconds = min(seconds, clock.seconds or seconds)  # it may have just ended
                        *lines, unread = unread.split(b"\n")
                        for line in filter(bytearray.strip, lines):
                            yield _answer(line)._replace(is_last=False, seconds=seconds)
            if unread.strip() or not by_line:
                yield _answer(unread)


def pieces(word: str) -> list[str]:
    """The parts of an argument that may name a file or a module."""
    parts = [word, word.partition("=")[2], *_SEPARATORS.split(word)]
    joined_to_flag = [part[2:] for part in parts if re.match(r"-\w", part)]
    return [part for part in (*parts, *joined_to_flag) if part]


def _growth(
    command: list[str], output: IO[bytes], errors: IO[bytes], clock: Clock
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
    if code := process.returncode:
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


def _is_object(line: bytearray) -> bool:
    """Whether it is a whole JSON object, and not the start of one that has many lines."""
    try:
        return isinstance(json.loads(line.decode("utf-8-sig", errors="replace")), dict)
    except (ValueError, RecursionError):
        return False


def _answer(output: bytearray) -> Answer:
    """From plain numbers, a JSON list or a JSON object."""
    text = output.decode("utf-8-sig", errors="replace").strip()
    try:
        if not text.startswith(("[", "{")):
            return Answer([int(word) for word in text.replace(",", " ").split()], {})
        found = json.loads(text)
        if isinstance(found, list):
            return Answer(found, {})
        return Answer(found["assignment"], dict(found.get("stats", {})), found.get("lower_bound"))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise RejschedError(
            f"the program printed {shown(text)}, which is no assignment. Print a machine's index "
            "or -1 for each job, and anything else to standard error."
        ) from None
