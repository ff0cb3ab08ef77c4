"""The former home of two functions, for modules that still import them from here."""

from facerep.imaging.grids import jacobian_determinant
from facerep.imaging.resample import resample

__all__ = ["jacobian_determinant", "resample"]
