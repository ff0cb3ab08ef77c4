"""Two routes to one answer: on the p x p Gram matrix, or by passes over the pixels."""

from dataclasses import dataclass, replace

import numpy as np

from facerep.engine import budget
from facerep.engine.gram import gram, gram_bytes
from facerep.engine.local import LocalStack
from facerep.engine.stack import Mask, Stack
from facerep.solvers.api import rescaled, safe_unit
from facerep.solvers.checks import Solver
from facerep.solvers.minimise import minimise, minimise_manhattan
from facerep.solvers.nodes import Points, combination, distances
from facerep.solvers.problem import Evaluation, Problem, influence
from facerep.solvers.reduction import Embedding, embed
from facerep.solvers.solution import Solution, Vector
from facerep.solvers.start import paper_start, squares_from_gram
from facerep.solvers.stopping import Stopping

# The Gram matrix costs p^2 m and ten passes cost p m: measured, they meet about here.
_MOST_REDUCED = 600
# The outlier rule needs the median to a few digits only.
_ROUGHLY = Stopping(1e-4, 100, "gap")


@dataclass(frozen=True, eq=False)
class Answer:
    """A solution in pixels from 0 to 1, and where each image stands to it."""

    solution: Solution
    influence: Vector
    distances: Vector
    """Euclidean, to the result."""


@dataclass(frozen=True, eq=False)
class Streamed:
    """One fused pass an iteration; any number of images, any norm."""

    stack: Stack
    solver: Solver
    depth: int

    def select(self, keep: Mask) -> "Streamed":
        return replace(self, stack=self.stack.select(keep))

    def distances_to_mean(self) -> Vector:
        return distances(self.stack, self.stack.mean())

    def distances_to_median(self) -> Vector:
        problem = Problem(self.stack, np.ones(self.stack.shape[0]))
        start = problem.pull(self.stack.mean())
        return minimise(problem, start, "weiszfeld", _ROUGHLY, depth=self.depth)[1].distances

    def solve(self, weights: Vector) -> tuple[Solution, Evaluation]:
        problem = Problem(self.stack.select(weights > 0), weights[weights > 0], self.solver.norm)
        if problem.norm == 1:
            return minimise_manhattan(problem, self.solver.stopping)
        start = problem.pull(self.stack.mean())
        return minimise(problem, start, self.solver.method, self.solver.stopping, depth=self.depth)


@dataclass(frozen=True, eq=False)
class Reduced:
    """p points in p dimensions that lie as the images do; a last pass makes the picture."""

    stack: Stack
    solver: Solver
    embedding: Embedding

    def select(self, keep: Mask) -> "Reduced":
        return replace(self, stack=self.stack.select(keep), embedding=self.embedding.select(keep))

    def distances_to_mean(self) -> Vector:
        squares = self.embedding.squares
        return np.asarray(np.sqrt(np.maximum(squares.mean(axis=1) - squares.mean() / 2, 0)))

    def distances_to_median(self) -> Vector:
        problem = Problem(Points(self.embedding.points), np.ones(self.stack.shape[0]))
        start = problem.pull(problem.mean())
        return minimise(problem, start, "weiszfeld", _ROUGHLY)[1].distances

    def solve(self, weights: Vector) -> tuple[Solution, Evaluation]:
        used = self.select(weights > 0)
        problem = Problem(Points(used.embedding.points), weights[weights > 0])
        start = paper_start(problem, used.embedding.squares)
        solution, at = minimise(problem, start, self.solver.method, self.solver.stopping)

        # The picture is the mixture that the influences give, so that is the point to report on.
        if at.held:
            image = used.stack.node(int(np.argmin(at.distances)))
        else:
            shares = influence(problem.weights, at.distances)
            image = combination(used.stack, shares)
            at = problem.pull(shares @ used.embedding.points)
        lower = max(solution.objective - solution.gap, at.lower)
        gap = max(0.0, at.objective - lower) + used.embedding.error(problem.weights, at.distances)
        return replace(solution, x=image, objective=at.objective, gap=gap), at


Route = Reduced | Streamed


def choose_route(stack: Stack, solver: Solver, memory: int) -> Route:
    """Take the reduced route where it is exact, fits the budget and is the faster."""
    solver = replace(solver, stopping=replace(solver.stopping, unit=stack.layout.white))
    if (
        isinstance(stack, LocalStack)
        and solver.norm == 2
        and stack.layout.dtype == np.uint8
        and stack.shape[0] <= _MOST_REDUCED
        and gram_bytes(stack.shape[0], stack.threads) <= memory // 2
    ):
        return Reduced(stack, solver, embed(squares_from_gram(gram(stack))))
    return Streamed(stack, solver, budget.anderson_depth(stack.layout, memory))


def solve(route: Route, weights: Vector) -> Answer:
    """Solve on either route, and bring the answer from stored units to pixels from 0 to 1."""
    layout, mass, used = route.stack.layout, safe_unit(weights), weights > 0
    solution, at = route.solve(weights / mass)
    shares, lengths = np.zeros(len(weights)), np.zeros(len(weights))
    shares[used], lengths[used] = influence(weights[used] / mass, at.distances), at.euclidean
    if not used.all():
        lengths[~used] = distances(route.stack.select(~used), solution.x)
    x = layout.image(solution.x).ravel(order="F")
    solution = replace(rescaled(solution, 1.0, mass / layout.white), x=x)
    return Answer(solution, shares, lengths / layout.white)
