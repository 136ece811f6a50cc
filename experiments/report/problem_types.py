"""The types of problem in a folder, and their names. No number of the report mixes two types."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from rejsched.model.instance import Instance, features_of
from rejsched.problems import PROBLEMS, problem_of

#: Each is a column of instances.parquet, which is null unless an instance has such values.
FEATURES = tuple(dict.fromkeys(name for own in PROBLEMS.values() for name in own.features))
_MOST_LETTERS = 60  # of a tag in a file's name


class ProblemType(NamedTuple):
    """A problem's stored key, and which of the `FEATURES` its instances have.

    The key need not be in `PROBLEMS`. It is only ever text, even if it names a user's code.
    """

    problem: str
    features: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance) -> "ProblemType":
        present = features_of(instance)
        return cls(problem_of(instance).key, tuple(name for name in FEATURES if name in present))

    @property
    def tag(self) -> str:
        """What names it beside its features. A problem that is not built in goes by its key."""
        return PROBLEMS[self.problem].tag if self.problem in PROBLEMS else self.problem or "unnamed"

    @property
    def is_plain(self) -> bool:
        """Whether it needs no name, which is true of the paper's problem."""
        return not self.tag and not self.features

    @property
    def order(self) -> tuple[object, ...]:
        """Those without a tag are first, and the features are in the order of their columns."""
        present = [name in self.features for name in reversed(FEATURES)]
        return bool(self.tag), self.problem, present

    @property
    def words(self) -> str:
        """What follows "instances" in a sentence."""
        if self.is_plain:
            return f"of {PROBLEMS[self.problem].title}"
        name = self.tag.replace("_", " ") if self.tag.isidentifier() else self.tag
        problem = f"of the problem {name}" if name else ""
        return (problem + self._with_features.replace("_", " ")).strip()

    @property
    def suffix(self) -> str:
        """Safe in a file's name and in a LaTeX label. `suffixes` makes it unique in a folder."""
        name = re.sub(r"\W", "_", self.tag[:_MOST_LETTERS], flags=re.ASCII)
        return "_paper" if self.is_plain else (f"_{name}" if name else "") + self._with_features

    @property
    def _with_features(self) -> str:
        return f"_with_{'_and_'.join(self.features)}" if self.features else ""


def suffixes(
    of_instances: Collection[ProblemType], of_worst_cases: Collection[ProblemType]
) -> dict[ProblemType, str]:
    """A folder's types in the report's order, each with the suffix of its figures and tables.

    The instances' only type, or else the paper's problem, has none.
    """
    types = sorted({*of_instances, *of_worst_cases}, key=lambda own: own.order)
    uses = Counter(own.suffix.lower() for own in types)  # some file systems ignore the case
    found = {}
    for own in types:
        is_main = own in of_instances if len(of_instances) == 1 else own.is_plain
        found[own] = "" if is_main else own.suffix
        if not is_main and uses[own.suffix.lower()] > 1 and own.problem not in PROBLEMS:
            found[own] += f"_{hashlib.sha256(own.problem.encode()).hexdigest()[:8]}"
    return found
