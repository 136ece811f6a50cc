"""Starting a worker without running the user's script again.

Python's "spawn" has a new process import the main module, which for a script without a
``__main__`` guard would start the experiment once more. A worker needs nothing from it.
"""

from multiprocessing import spawn
from multiprocessing.context import SpawnContext, SpawnProcess
from threading import Lock
from typing import Any

_starting = Lock()


class WorkerProcess(SpawnProcess):
    def start(self) -> None:
        with _starting:
            usual = spawn.get_preparation_data

            def without_main(name: str) -> dict[str, Any]:
                data = usual(name)
                if name == self.name:  # another thread may be starting a process of its own
                    data.pop("init_main_from_name", None)
                    data.pop("init_main_from_path", None)
                return data

            spawn.get_preparation_data = without_main
            try:
                super().start()
            finally:
                spawn.get_preparation_data = usual


class WorkerContext(SpawnContext):
    Process = WorkerProcess
