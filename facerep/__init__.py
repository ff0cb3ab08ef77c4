"""The face that best represents a set of faces: their Fermat-Weber point, or their portrait.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from facerep.errors import FacerepError

if TYPE_CHECKING:
    from facerep.io.sources.fei import load_fei
    from facerep.jobs.compare.api import group_portraits
    from facerep.jobs.compute.pipeline import representative_face
    from facerep.jobs.portrait.api import representative_portrait
    from facerep.jobs.transform.api import transform
    from facerep.solvers.api import solve, solve_sum_of_norms
    from facerep.solvers.solution import Solution

__version__ = "0.4.0"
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

# Each name is imported on first use, so that the command can configure BLAS before NumPy loads.
_MODULE_BY_NAME = {
    "Solution": "solvers.solution",
    "group_portraits": "jobs.compare.api",
    "load_fei": "io.sources.fei",
    "representative_face": "jobs.compute.pipeline",
    "representative_portrait": "jobs.portrait.api",
    "solve": "solvers.api",
    "solve_sum_of_norms": "solvers.api",
    "transform": "jobs.transform.api",
}

# Hidden from type checkers, which would otherwise accept any misspelt name as an attribute.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_BY_NAME:
            raise AttributeError(f"module 'facerep' has no attribute {name!r}")
        module = import_module(f"facerep.{_MODULE_BY_NAME[name]}")
        return getattr(module, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
