"""Which cells of a table are scenarios, which are labels, and which are probabilities.

A table is cut from its margins, each row and column of labels is given a role, the numbers are
arranged by those labels, and whatever seems not to belong is questioned.
"""

from scenlib.files._layouts._options import Options
from scenlib.files._layouts._sheets import extract
from scenlib.files._layouts._words import is_reserved, is_special

__all__ = ["Options", "extract", "is_reserved", "is_special"]
