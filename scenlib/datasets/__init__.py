"""Where each data set comes from."""

from scenlib.datasets._printed import eia_history, printed

__all__ = ["eia_history", "printed"]
