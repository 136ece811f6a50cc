"""The best schedule of a search, and the lower bound that it is compared with.

Φ stops within a factor of 1 + δ of the least makespan C*. So a set A with rejected jobs R is
judged by its *weighted cost* (1 + δ)·C*(A) + E(R), the most that Φ's schedule for it can cost. A
search is over when no set has a weighted cost below the incumbent's cost. With δ = 0 that is
optimality, and with a scheme's δ it is all that the scheme's theorem needs.
"""

import math
from fractions import Fraction

from rejsched.model.integer_instance import IntegerInstance
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.search.set_cache import AcceptedSet
from rejsched.runtime.best_so_far import BestSoFar


class Incumbent(BestSoFar[IntegerInstance]):
    """With a `factor` above 1, a search may end once the cost is within it of the bound."""

    def __init__(self, placer: Placer, precision: Fraction, factor: Fraction | int = 1) -> None:
        super().__init__(placer.problem, placer.deadline, placer.problem.ceiling)
        self._placer, self.factor = placer, Fraction(factor)
        self.precision, self.makespan_weight = precision, 1 + precision
        self.best: AcceptedSet | None = None
        self.to_beat = self.cost  # the cost over the factor
        self.weighted_bound, self.bound_from = Fraction(0), "none"  # on the sets that matter
        #: The effort of all rounds of Φ so far, and a limit on that of one round.
        self.phi_effort, self.most_phi_effort = 0, math.inf

    @property
    def is_proved(self) -> bool:
        return self.best is not None and self.weighted_bound >= self.to_beat

    @property
    def eligible_bound(self) -> int:
        """No eligible set has a lower C*(A) + E(R)."""
        return max(self.bound, math.ceil(self.weighted_bound / self.makespan_weight))

    def adopt(self, earlier: "Incumbent") -> None:
        """Start from the schedule and the bounds of a search with another precision."""
        self.best, self.assignment = earlier.best, earlier.assignment
        self.cost, self.to_beat = earlier.cost, earlier.to_beat
        self.bound, self.weighted_bound = earlier.bound, Fraction(earlier.eligible_bound)

    def least_cost(self, accepted: AcceptedSet) -> Fraction:
        """A lower bound on the weighted cost of a set."""
        return self.makespan_weight * accepted.phi.lower + accepted.penalty

    def is_blocked_by(self, accepted: AcceptedSet) -> bool:
        """Whether the set may not be returned, although its weighted cost is below the best."""
        most = self.makespan_weight * accepted.phi.upper + accepted.penalty
        return not accepted.eligible and most < self.to_beat

    def take(self, accepted: AcceptedSet) -> None:
        """Keep an eligible set's present schedule if it is the cheapest so far."""
        if accepted.eligible and (cost := accepted.phi.upper + accepted.penalty) < self.cost:
            self.best, self.to_beat = accepted, math.ceil(cost / self.factor)
            self.keep(self._placer.assignment(accepted.jobs, accepted.phi), cost)

    def prove(self, bound: Fraction, method: str, of_all_sets: bool = True) -> None:
        """Record a bound on weighted costs. One that holds for all sets bounds the optimum too."""
        if bound > self.weighted_bound:
            self.weighted_bound, self.bound_from = bound, method
            if of_all_sets:
                self.raise_bound(math.ceil(bound / self.makespan_weight))

    def polish(self, accepted: AcceptedSet, precision: Fraction) -> None:
        """Improve a set's schedule by local search, until it is good enough to end the search."""
        self.phi_effort += accepted.phi.effort
        try:
            accepted.phi.polish(precision, self._sufficient_makespan(accepted))
        finally:  # also at the time limit
            self.take(accepted)

    def work_on(self, accepted: AcceptedSet) -> None:
        """One round of Φ at the set's present effort, to beat the best cost or to rule that out."""
        phi, precision = accepted.phi, self.precision if accepted.eligible else Fraction(0)
        too_long = math.ceil((self.to_beat - accepted.penalty) / self.makespan_weight)
        if phi.effort > self.most_phi_effort:
            return
        self.phi_effort += phi.effort
        try:
            phi.close_gap(precision, too_long, self._sufficient_makespan(accepted), phi.effort)
        finally:
            self.take(accepted)

    def _sufficient_makespan(self, accepted: AcceptedSet) -> int:
        enough = math.floor(self.weighted_bound * self.factor)
        return enough - accepted.penalty if accepted.eligible else -1
