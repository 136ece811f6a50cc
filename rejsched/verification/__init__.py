"""A second prover of optimality, in exact arithmetic and sharing no code with the solvers.

Read it in this order: `question`, `relaxations`, `branching`, `packing`, `prover`.
Instances with speeds or release times go to `exhaustive` instead.
"""

from rejsched.verification.prover import Optimality, verify_optimal

__all__ = ["Optimality", "verify_optimal"]
