"""Your own model: solve it, cost a plan, and bound how good the plan is."""

from scenlib.programs._appraise import Appraisal, appraise
from scenlib.programs._certify import Certificate, certify
from scenlib.programs._models import Model as Model  # for the paper packages; not public
from scenlib.programs._models import as_model as as_model
from scenlib.programs._program import Plan, Program
from scenlib.programs._smps import SmpsProgram, read_smps

__all__ = [
    "Appraisal",
    "Certificate",
    "Plan",
    "Program",
    "SmpsProgram",
    "appraise",
    "certify",
    "read_smps",
]
