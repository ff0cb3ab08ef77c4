"""Two routes to the same weighted geometric median of p images of m pixels.

The images are the rows of a stack, and a pass reads each of them once. All distances and results
here are in the stack's stored units, such as 0 to 255.

The streamed route makes one pass for each iteration. It takes any number of images and any norm,
and saves passes by Anderson extrapolation from the last few steps.

The reduced route makes one pass for the images' inner products (their p x p Gram matrix), and from
it builds an embedding: p points in fewer than p dimensions, as far apart as the images are. It
iterates on those points, and a last pass mixes the images into the picture.

Both hand a `Problem`, whose input points are called nodes, to `minimise`. That returns a solution,
and the evaluation at its point x: the objective, a lower bound on the optimum, and the distances to
the nodes. The solution's gap is the objective minus the best lower bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from facerep.engine import budget
from facerep.engine.gram import gram_bytes, gram_matrix
from facerep.engine.local import LocalStack
from facerep.engine.stack import ImageMask, Stack
from facerep.solvers.checks import Solver
from facerep.solvers.embedding import Embedding, embed
from facerep.solvers.minimise import Minimum, minimise, minimise_manhattan
from facerep.solvers.nodes import ArrayNodes, distances_from, linear_combination
from facerep.solvers.problem import Problem, influence
from facerep.solvers.solution import Vector
from facerep.solvers.start import paper_start, squared_distances_from_gram
from facerep.solvers.stopping import Stopping

# The Gram matrix's cost grows as p^2 m, and that of a streamed solve (about ten passes) as p m.
# The two were measured to take equally long at about this many images.
MAX_REDUCED_IMAGES = 600
# The outlier rule needs the median to a few digits only.
ROUGH_STOPPING = Stopping(tol=1e-4, max_iter=100, rule="gap")


@dataclass(frozen=True, eq=False)
class StreamedRoute:
    """Solves on the pixels themselves, with one pass for each iteration."""

    stack: Stack
    solver: Solver
    anderson_depth: int
    """How many earlier steps are kept for Anderson extrapolation, which saves passes."""

    def select(self, keep: ImageMask) -> "StreamedRoute":
        """Return the route for the images for which ``keep`` is true."""
        return replace(self, stack=self.stack.select(keep))

    def distances_to_mean(self) -> Vector:
        return distances_from(self.stack, self.stack.mean())

    def distances_to_median(self) -> Vector:
        """Return each image's distance to a rough, unweighted geometric median."""
        problem = Problem(self.stack, weights=np.ones(self.stack.shape[0]))
        start = problem.evaluate(self.stack.mean())
        minimum = minimise(
            problem, start, "weiszfeld", ROUGH_STOPPING, anderson_depth=self.anderson_depth
        )
        return minimum.evaluation.distances

    def solve(self, weights: Vector) -> Minimum:
        """Return the weighted geometric median of the images, iterating from their mean.

        ``weights`` has an entry for each image. Those of weight 0 are left out of the problem.
        """
        solver = self.solver
        is_used = weights > 0
        problem = Problem(self.stack.select(is_used), weights[is_used], solver.norm)
        if solver.norm == 1:  # Each pixel is then its own weighted median, which needs no start.
            return minimise_manhattan(problem, solver.stopping)
        start = problem.evaluate(self.stack.mean())
        return minimise(
            problem, start, solver.method, solver.stopping, anderson_depth=self.anderson_depth
        )


@dataclass(frozen=True, eq=False)
class ReducedRoute:
    """Solves on an embedding of the images, and reads the pixels again only for the picture."""

    stack: Stack
    solver: Solver
    embedding: Embedding

    def select(self, keep: ImageMask) -> "ReducedRoute":
        """Return the route for the images for which ``keep`` is true."""
        return replace(self, stack=self.stack.select(keep), embedding=self.embedding.select(keep))

    def distances_to_mean(self) -> Vector:
        """Return each image's distance to the mean image, from the pairwise distances alone.

        With D[i, j] the squared distance between images i and j, a standard identity gives

            |image i - mean image|^2 = mean(D[i, :]) - mean(D) / 2.
        """
        pairwise = self.embedding.squared_distances
        squared_distances = pairwise.mean(axis=1) - pairwise.mean() / 2
        # Rounding can make a square slightly negative.
        return np.asarray(np.sqrt(np.maximum(squared_distances, 0)))

    def distances_to_median(self) -> Vector:
        """Return each image's distance to a rough, unweighted geometric median."""
        problem = Problem(ArrayNodes(self.embedding.points), weights=np.ones(self.stack.shape[0]))
        start = problem.evaluate(problem.weighted_mean())
        return minimise(problem, start, "weiszfeld", ROUGH_STOPPING).evaluation.distances

    def solve(self, weights: Vector) -> Minimum:
        """Return the weighted geometric median of the images. Those of weight 0 are left out.

        The iteration runs on the embedding's points, which stand in for the images. As in the
        paper, it starts at or next to the point with the lowest objective. In what is returned,
        ``solution.x`` has been converted to pixels, but ``evaluation.x`` is still in the embedding.
        """
        is_used = weights > 0
        embedding = self.embedding.select(is_used)
        problem = Problem(ArrayNodes(embedding.points), weights[is_used])
        start = paper_start(problem, embedding.squared_distances)
        minimum = minimise(problem, start, self.solver.method, self.solver.stopping)
        return _convert_to_pixels(minimum, problem, embedding, self.stack.select(is_used))


def _convert_to_pixels(
    minimum: Minimum, problem: Problem, embedding: Embedding, stack: Stack
) -> Minimum:
    """Return ``minimum``, which was found in the embedding, with a picture as its solution.

    The nodes b_i of ``problem`` are the embedding's points, one for each image in ``stack``. The
    optimum x is the sum of c_i b_i, where the influences c_i are proportional to w_i / |x - b_i|
    and add up to 1. The picture is the sum of the images with the same coefficients.
    """
    solution = minimum.solution
    in_embedding = minimum.evaluation  # Of the point that stands for the picture.
    earlier_lower_bound = solution.objective - solution.gap  # The best that the iteration found.
    if in_embedding.is_on_node:  # The picture is exactly one of the images.
        image_index = int(np.argmin(in_embedding.distances))
        pixels = stack.node(image_index)
    else:
        influences = influence(problem.weights, in_embedding.distances)
        pixels = linear_combination(stack, influences)
        # As x is not exactly optimal, this sum lies one Weiszfeld step beyond x. Evaluate that new
        # point, so that the objective and the gap describe the picture.
        in_embedding = problem.evaluate(influences @ embedding.points)

    lower_bound = max(earlier_lower_bound, in_embedding.lower_bound)
    gap = max(0.0, in_embedding.objective - lower_bound)
    # The embedding's distances have rounding errors, for which the gap must allow.
    gap += embedding.gap_error(problem.weights, in_embedding.distances)
    solution = replace(solution, x=pixels, objective=in_embedding.objective, gap=gap)
    return Minimum(solution, in_embedding)


Route = ReducedRoute | StreamedRoute


def choose_route(stack: Stack, solver: Solver, memory: int) -> Route:
    """Return the reduced route where it applies, and otherwise the streamed route.

    The reduced route needs the Gram matrix. That is computed only on this machine, describes only
    Euclidean distances, and is exact only for 8-bit pixels. It must also be the faster way, and
    fit in half of the budget of ``memory`` bytes.
    """
    # The user's tolerance is for pixels from 0 to 1, but the routes work in stored units.
    layout = stack.layout  # The images' shape, their pixel type, and the stored value of white.
    stopping = replace(solver.stopping, unit=layout.white)
    solver = replace(solver, stopping=stopping)
    count = stack.shape[0]
    is_gram_exact = solver.norm == 2 and layout.dtype == np.uint8
    is_gram_faster = count <= MAX_REDUCED_IMAGES
    if isinstance(stack, LocalStack) and is_gram_exact and is_gram_faster:
        fits_in_memory = gram_bytes(count, stack.threads) <= memory // 2
        if fits_in_memory:
            squared_distances = squared_distances_from_gram(gram_matrix(stack))
            return ReducedRoute(stack, solver, embedding=embed(squared_distances))
    affordable_depth = budget.anderson_depth(layout, memory)  # How many earlier steps to keep.
    return StreamedRoute(stack, solver, anderson_depth=affordable_depth)
