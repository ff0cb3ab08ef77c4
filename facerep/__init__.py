"""The face that best represents a set of faces: their weighted Fermat-Weber point.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from facerep.errors import FacerepError

if TYPE_CHECKING:
    from facerep.median.pipeline import representative_face
    from facerep.solvers.api import solve, solve_sum_of_norms
    from facerep.solvers.solution import Solution
    from facerep.sources.fei import load_fei

__version__ = "0.1.0"
__all__ = [
    "FacerepError",
    "Solution",
    "load_fei",
    "representative_face",
    "solve",
    "solve_sum_of_norms",
]

# Loaded on first use: the command configures BLAS before NumPy is imported.
_HOMES = {
    "Solution": "solvers.solution",
    "load_fei": "sources.fei",
    "representative_face": "median.pipeline",
    "solve": "solvers.api",
    "solve_sum_of_norms": "solvers.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'facerep' has no attribute {name!r}")
        return getattr(import_module(f"facerep.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
