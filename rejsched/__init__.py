"""Scheduling with rejection under an energy budget (Gong and Mumey, arXiv:2507.12635).

Build an `Instance` or `read` one, and pass it to `solve`. docs/reference.md lists what is public.
"""

from rejsched.files.instances import from_dataframe, read, write
from rejsched.model.errors import InfeasibleError, NotApplicableError, RejschedError
from rejsched.model.instance import Instance
from rejsched.model.result import Result, Status
from rejsched.model.schedule import Schedule
from rejsched.model.variant import Field, Variant
from rejsched.proving import Optimality, verify_optimal
from rejsched.replaying import replay
from rejsched.solving import minimize_makespan, solve
from rejsched.variant_checking import check_variant

__version__ = "0.4.0"

__all__ = [
    "Field",
    "InfeasibleError",
    "Instance",
    "NotApplicableError",
    "Optimality",
    "RejschedError",
    "Result",
    "Schedule",
    "Status",
    "Variant",
    "check_variant",
    "from_dataframe",
    "minimize_makespan",
    "read",
    "replay",
    "solve",
    "verify_optimal",
    "write",
]
