"""The table of algorithms, which the command line, runner, plots and tests all read."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from rejsched.model.epsilon import unit_fraction
from rejsched.model.errors import NotApplicableError, RejschedError, did_you_mean, shown
from rejsched.model.features import GENERAL_PROBLEM, PAPER_PROBLEM, Feature, features_of
from rejsched.model.gap import checked_gap, gap_factor
from rejsched.model.instance import Instance, is_general
from rejsched.model.result import Outcome


@dataclass(frozen=True)
class Algorithm:
    """One algorithm: the function of its name in `rejsched.algorithms.<module>`.

    The function takes ``problem`` and ``deadline``, ``epsilon`` if its factor depends on it,
    and its options. An option whose default is None has no list of values, and is passed only if
    it is given.
    """

    name: str
    module: str
    summary: str
    base: int | Fraction | None  # the proven factor is base, or base + ε; None for a heuristic
    takes_epsilon: bool = False
    options: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # default value first
    handles: frozenset[Feature] = PAPER_PROBLEM
    few_machines: bool = False  # whether its time is exponential in m
    proof: str | None = None  # the module of `rejsched.audit` with a function of its name
    less_over_m: int | Fraction = 0  # the factor is lower by this over the number of machines
    general_module: str | None = None  # instead of `module`, for speeds or release times

    @property
    def is_scheme(self) -> bool:
        """Whether it guesses which jobs to reject, and has Φ place the others."""
        return self.module == "schemes"

    @property
    def scope(self) -> str:
        """The instances that it is for, in words."""
        needs = [feature.value for feature in Feature if feature not in self.handles]
        return ", ".join(needs + ["few machines"] * self.few_machines) or "any instance"

    @property
    def factor_text(self) -> str:
        if less := self.less_over_m:
            below = "m" if less.denominator == 1 else f"({less.denominator}m)"
            return f"{self.base} − {less.numerator}/{below}"
        return "none" if self.base is None else f"{self.base}{' + ε' * self.takes_epsilon}"

    def factor(
        self, epsilon: float | None, m: int | None = None, gap: float | None = None
    ) -> Fraction | None:
        """The proven factor of a finished run at this ε or gap: on m machines, or else on any."""
        if gap:
            return gap_factor(gap)
        if self.base is None:
            return None
        slack = unit_fraction(epsilon) if self.takes_epsilon and epsilon else Fraction(0)
        return self.base + slack - (Fraction(self.less_over_m, m) if m else 0)

    def for_instance(self, instance: Instance) -> "Algorithm":
        """The declaration whose `load` gives the function for this instance."""
        if self.general_module and is_general(instance):
            return replace(self, module=self.general_module)
        return self

    def load(self) -> Callable[..., Outcome]:
        """Import the function, which compiles its kernels, and start any process that it needs.

        Both happen outside every clock.
        """
        module = importlib.import_module(f"rejsched.algorithms.{self.module}")
        if hasattr(module, "start_process"):
            module.start_process()
        function: Callable[..., Outcome] = getattr(module, self.name)
        return function

    def checked_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """All options, with defaults filled in."""
        chosen = {key: values[0] for key, values in self.options.items()}
        for key, value in options.items():
            if key not in self.options:
                hint = did_you_mean(key, self.options)
                raise RejschedError(f"{self.name} has no option {shown(key)}. {hint}")
            if self.options[key] == (None,):
                chosen[key] = checked_gap(value) if key == "gap" and value is not None else value
                continue
            chosen[key] = value.lower() if isinstance(value, str) else value
            if chosen[key] not in self.options[key]:
                hint = did_you_mean(value, map(str, self.options[key]))
                raise RejschedError(f"{self.name}: {key} cannot be {shown(value)}. {hint}")
        return {key: value for key, value in chosen.items() if value is not None}

    def check_applies(self, instance: Instance) -> None:
        """Refuse an instance with a feature that the algorithm would have to ignore."""
        features = features_of(instance)
        for feature, evidence in features.items():
            if feature not in self.handles:
                able = [other for other in ALGORITHMS.values() if other.handles >= set(features)]
                alike = [other for other in able if other.factor_text == self.factor_text]
                raise NotApplicableError(
                    f"{self.name} needs {feature.value}, and {evidence}. "
                    f"Use {' or '.join(other.name for other in alike or able)}."
                )


def _also_general(module: str) -> dict[str, Any]:
    return {"handles": GENERAL_PROBLEM, "general_module": module}


_PLAIN = {"exhaustive": (False, True)}
_SCHEME = {**_PLAIN, "search": ("best", "first")}
_SOLVERS = {"solver": ("cbc", "highs")}

# fmt: off
ALGORITHMS: Mapping[str, Algorithm] = MappingProxyType({algorithm.name: algorithm for algorithm in (
    Algorithm("approx1", "schemes", "the paper's Algorithm 1", 2, True, _SCHEME,
              proof="paper_schemes"),
    Algorithm("approx2", "schemes", "the paper's QPTAS", 1, True, _SCHEME, proof="paper_schemes"),
    Algorithm("approx3", "schemes", "the paper's PTAS", 1, True, _SCHEME,
              handles=PAPER_PROBLEM - {Feature.UNEQUAL_RATES}, proof="paper_schemes"),
    Algorithm("ptas", "schemes", "this project's PTAS for any rates", 1, True, _SCHEME,
              proof="own_ptas"),
    Algorithm("dp1", "dp.solver", "the paper's exact dynamic program", 1, False, _PLAIN,
              few_machines=True, **_also_general("general_problem.dp")),
    Algorithm("dp2", "dp.solver", "the paper's FPTAS", 1, True, _PLAIN, few_machines=True,
              proof="trimming", **_also_general("general_problem.dp")),
    Algorithm("rounding", "rounding.solver", "this project's rounding of a linear program", 2,
              proof="thresholds", **_also_general("rounding.general")),
    Algorithm("greedy", "greedy", "a practitioner's heuristic", None,
              **_also_general("general_problem.greedy")),
    Algorithm("exact", "exact.solver", "exact solver made for this problem", 1, False,
              {"gap": (None,), "start": (None,)}, **_also_general("general_problem.exact")),
    Algorithm("milp", "general_solvers.milp", "assignment model in PuLP (CBC or HiGHS)", 1, False,
              _SOLVERS, handles=GENERAL_PROBLEM),
    Algorithm("cpsat", "general_solvers.cpsat", "assignment model in OR-Tools CP-SAT", 1,
              handles=GENERAL_PROBLEM),
    Algorithm("list", "list_scheduling", "Graham's list scheduling", 2, less_over_m=1,
              handles=frozenset({Feature.UNEQUAL_RATES})),
    Algorithm("lpt", "lpt", "Graham's longest processing time first", Fraction(4, 3),
              less_over_m=Fraction(1, 3), handles=frozenset({Feature.UNEQUAL_RATES})),
    Algorithm("bartal", "bartal", "Bartal et al.'s offline algorithm", 2, less_over_m=1,
              handles=frozenset({Feature.UNEQUAL_RATES, Feature.REJECTION})),
)})
# fmt: on

#: The algorithms whose proofs `rejsched.audit` evaluates.
AUDITED = tuple(name for name, algorithm in ALGORITHMS.items() if algorithm.proof)

#: The schemes' subroutine. It rejects nothing, so it is not among the algorithms.
PHI = Algorithm("phi", "phi", "the least makespan of all jobs", 1, True, _PLAIN)


def find(name: object) -> Algorithm:
    """The algorithm of this name, in any letter case."""
    if (solver := str(name).lower()) in _SOLVERS["solver"]:
        raise RejschedError(
            f"{shown(name)} is a solver of the algorithm 'milp'. Use milp with the option solver: "
            f"--solver {solver}, solver={solver!r} in Python, or solver: {solver} in a config."
        )
    if (algorithm := ALGORITHMS.get(str(name).lower())) is None:
        raise RejschedError(f"unknown algorithm {shown(name)}. {did_you_mean(name, ALGORITHMS)}")
    return algorithm
