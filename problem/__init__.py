"""Instances, schedules, results and the exact checker."""

from .checker import Verdict, check
from .errors import InputError
from .feasibility import explain_infeasibility
from .instance import Instance, Job
from .result import Result, Status
from .schedule import Batch, Schedule

__all__ = [
    "Batch",
    "InputError",
    "Instance",
    "Job",
    "Result",
    "Schedule",
    "Status",
    "Verdict",
    "check",
    "explain_infeasibility",
]
