"""The fast paths, on HiGHS and NumPy directly. Tests hold them to the Pyomo model."""

from scenlib.commitment._solver._cuts import CutSolver
from scenlib.commitment._solver._dispatch import THOUSAND, Dispatcher, cleaned, priced
from scenlib.commitment._solver._extensive import solve_extensive

__all__ = ["THOUSAND", "CutSolver", "Dispatcher", "cleaned", "priced", "solve_extensive"]
