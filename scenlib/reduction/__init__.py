"""Keep a few scenarios to stand for many."""

from scenlib.reduction._backward import backward
from scenlib.reduction._clusters import select_in_clusters
from scenlib.reduction._decisions import decision_driven
from scenlib.reduction._diagnose import diagnose
from scenlib.reduction._forward import fast_forward
from scenlib.reduction._result import Reduction, redistribute

__all__ = [
    "Reduction",
    "backward",
    "decision_driven",
    "diagnose",
    "fast_forward",
    "redistribute",
    "select_in_clusters",
]
