"""An algorithm in another language: a program that reads a JSON file and prints an assignment."""

import inspect
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from rejsched import Instance, RejschedError
from rejsched.files.json_format import instance_text
from rejsched.model.errors import shown
from rejsched.model.stopwatch import Stopwatch

_PREFIX = "command:"
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|\{([A-Za-z_]\w*)\}")  # {{word}} stands for {word}
_MOST_OUTPUT = 100 * 10**6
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

    def files(self, folder: Path) -> list[Path]:
        """The program itself, and the arguments that name a file, such as a script."""
        first, *rest = self.command
        program = shutil.which(folder / first if os.path.dirname(first) else first)
        if program is None:
            hint = " Paths start at the config's folder, as in ./program."
            raise RejschedError(f"command: {shown(first)} is not a program that can be run.{hint}")
        return [Path(program), *(folder / part for part in rest if os.path.isfile(folder / part))]

    def run(self, instance: Instance, arguments: Mapping[str, Any]) -> tuple[Any, float, float]:
        """Its answer, and the wall and CPU time of its process."""
        with (
            tempfile.TemporaryDirectory() as scratch,
            tempfile.TemporaryFile() as output,
            tempfile.TemporaryFile() as errors,
        ):
            file = Path(scratch, "instance.json")
            file.write_text(instance_text(instance), encoding="utf-8")
            texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in arguments.items()}
            texts["instance"] = str(file)
            command = [_PLACEHOLDER.sub(lambda m: m[1] or texts[m[2]], a) for a in self.command]
            watch = Stopwatch()
            code = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
            runtime, cpu_time = watch.read()
            if code:
                end = f"exited with code {code}" if code > 0 else f"was killed by signal {-code}"
                raise RejschedError(f"the program {end}. {_tail(errors)}")
            return _answer(output), runtime, cpu_time


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _ERROR_TAIL, 0))
    return file.read().decode(errors="replace")


def _answer(output: IO[bytes]) -> tuple[Any, Any]:
    """The assignment and the stats, from plain numbers, a JSON list or a JSON object."""
    if output.seek(0, os.SEEK_END) > _MOST_OUTPUT:
        raise RejschedError(f"the program printed more than {_MOST_OUTPUT // 10**6} MB")
    output.seek(0)
    text = output.read().decode("utf-8-sig", errors="replace").strip()
    try:
        if not text.startswith(("[", "{")):
            return [int(word) for word in text.replace(",", " ").split()], {}
        found = json.loads(text)
        if isinstance(found, list):
            return found, {}
        return found["assignment"], dict(found.get("stats", {}))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise RejschedError(
            f"the program printed {shown(text)}, which is no assignment. Print a machine's index "
            "or -1 for each job, and anything else to standard error."
        ) from None
