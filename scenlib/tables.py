"""Where release 0.1 offered `FileWarning`."""

from scenlib.files import FileWarning

__all__ = ["FileWarning"]
