"""The scheduling models. No number of the report mixes instances of two."""

import json
from enum import Enum
from pathlib import Path


class SchedulingModel(Enum):
    """Each value says whether the instances have speeds, and whether they have release times."""

    PAPER = False, False
    SPEEDS = True, False
    RELEASE_TIMES = False, True
    SPEEDS_AND_RELEASE_TIMES = True, True

    @property
    def words(self) -> str:
        """What follows "instances" in a sentence."""
        if self is SchedulingModel.PAPER:
            return "of the paper's problem"
        return f"with {self.name.lower().replace('_', ' ')}"

    @property
    def suffix(self) -> str:
        """Of the names of its figures and tables, unless it is the report's main model."""
        return "_paper" if self is SchedulingModel.PAPER else f"_with_{self.name.lower()}"


def worst_case_files(folder: Path) -> dict[Path, SchedulingModel]:
    """The files in a folder's worst/. An unreadable one counts as the paper's problem."""
    return {path: _model_of(path) for path in sorted((folder / "worst").glob("*.json"))}


def _model_of(path: Path) -> SchedulingModel:
    try:
        saved = json.loads(path.read_bytes())
        return SchedulingModel(("speeds" in saved, "release_times" in saved))
    except (OSError, ValueError, TypeError):
        return SchedulingModel.PAPER
