"""The face that best represents a set of faces: their Fermat-Weber point, or their portrait.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from facerep.errors import FacerepError

if TYPE_CHECKING:
    from facerep.compare.api import group_portraits
    from facerep.median.pipeline import representative_face
    from facerep.morph.api import transform
    from facerep.portrait.api import representative_portrait
    from facerep.solvers.api import solve, solve_sum_of_norms
    from facerep.solvers.solution import Solution
    from facerep.sources.fei import load_fei

__version__ = "0.3.0"
__all__ = [
    "FacerepError",
    "Solution",
    "group_portraits",
    "load_fei",
    "representative_face",
    "representative_portrait",
    "solve",
    "solve_sum_of_norms",
    "transform",
]

# Loaded on first use: the command configures BLAS before NumPy is imported.
_HOMES = {
    "Solution": "solvers.solution",
    "group_portraits": "compare.api",
    "load_fei": "sources.fei",
    "representative_face": "median.pipeline",
    "representative_portrait": "portrait.api",
    "solve": "solvers.api",
    "solve_sum_of_norms": "solvers.api",
    "transform": "morph.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'facerep' has no attribute {name!r}")
        return getattr(import_module(f"facerep.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
