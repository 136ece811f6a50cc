"""A second prover of optimality, in exact arithmetic and sharing no code with the solvers.

Read it in this order: `question`, `relaxations`, `branching`, `packing`, `prover`.
"""

from rejsched.verification.prover import Optimality, verify_optimal

__all__ = ["Optimality", "verify_optimal"]
