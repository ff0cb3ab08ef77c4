"""The six steps of the paper's method (its simulation 4), in order.

1. `load_images`
2. `vectorise_by_columns`: image i becomes a vector b_i.
3. `distances_to_mean`: d_i = |b_i - mean|.
4. `paper_weights`: w_i = 1 - 0.9 d_i / max d. `choose_weighting` offers other weights.
5. `run_weiszfeld`: find the x that minimises the sum of w_i |x - b_i|.
6. `reshape_to_image`: x becomes the representative face.

examples/paper_method.py has the same steps in plain NumPy. Here the images may not fit in memory,
which takes a few more terms:

- A job holds the inputs, the options and the log of warnings.
- A source is an input image before decoding, and a reader turns a source into pixels.
- Workers are the threads, or the Dask cluster, that do the work.
- A stack holds the vectors as its rows: in memory, in a scratch file or on the cluster. Its layout
  is the images' shape and pixel type. A pass reads every row once.
- A route is the way in which steps 3 and 5 read the stack: in every iteration, or only twice.

A stack keeps pixels in their stored units, from 0 to ``layout.white``. The steps return their
results for pixels from 0 to 1.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.engine.layout import BY_COLUMNS, Layout
from facerep.engine.load import load_stack
from facerep.engine.local import LocalWorkers
from facerep.engine.reader import Reader, WorkingFormat
from facerep.engine.stack import ImageMask, Stack
from facerep.engine.workers import Workers
from facerep.faces.photos import photo_names_of
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.jobs.compute.job import ComputeJob, Weighting
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.routes import Route, choose_route
from facerep.solvers.nodes import distances_from
from facerep.solvers.problem import influence
from facerep.solvers.scaling import rescale_solution, safe_scale
from facerep.solvers.solution import Solution, Vector
from facerep.support.log import Log
from facerep.support.progress import progress_bar

# In the paper's weights, the image furthest from the mean loses this much of a weight of 1.
MAX_WEIGHT_LOSS = 0.9
# If no image is further from the mean than this, all are equal and only rounding separates them.
EQUAL_IMAGES_DISTANCE = 1e-11


class LazyImages(NamedTuple):
    """The job's images. Each is decoded only when it is vectorised, to save memory."""

    sources: list[Source]
    reader: Reader
    """Turns a source into pixels: decoded, resized and, if asked, aligned."""
    array: Pixels | None
    """The caller's own array of all the images, if it can be used as it is."""


@dataclass(frozen=True, eq=False)
class ImageVectors:
    """The vectors b_i of the images that are used, and of any that were dropped as outliers."""

    names: list[str]
    route: Route
    """Measures distances among the vectors that are used, and finds their median."""
    dropped_names: list[str]
    dropped: Stack | None

    @property
    def stack(self) -> Stack:
        """The vectors that are used, one a row."""
        return self.route.stack

    @property
    def layout(self) -> Layout:
        return self.stack.layout

    def drop(self, is_dropped: ImageMask) -> "ImageVectors":
        """Return these vectors with some of them set aside. No pixels are copied."""
        return ImageVectors(
            names=list(compress(self.names, ~is_dropped)),
            route=self.route.select(~is_dropped),
            dropped_names=list(compress(self.names, is_dropped)),
            dropped=self.stack.select(is_dropped),
        )


@dataclass(frozen=True, eq=False)
class MedianVector:
    """The weighted geometric median of the images' vectors, and how each image relates to it."""

    solution: Solution
    """For pixels from 0 to 1. Its ``x`` has the pixels in the stack's order."""
    influence: Vector
    """Each image's share of the median. The shares sum to 1."""
    distances: Vector
    """The Euclidean distance from the median to each image."""


def load_images(workers: Workers, job: ComputeJob) -> LazyImages:
    """Step 1: return the images, ready to be decoded at the size and colour that were asked for.

    With alignment, the images are the faces that are found in the inputs.
    """
    if job.options.align != "none":
        return _load_aligned_faces(workers, job)
    # A working format holds the size and colour that were asked for, and is itself a reader.
    working_format = job.options.working_format
    keeps_size_and_colour = working_format == WorkingFormat()
    caller_array = job.inputs.array  # None, unless the caller gave the images as one array.
    return LazyImages(
        sources=job.inputs.sources,
        reader=working_format,
        array=caller_array if keeps_size_and_colour else None,
    )


def _load_aligned_faces(workers: Workers, job: ComputeJob) -> LazyImages:
    """Return the faces in the inputs, with a reader that aligns each to their typical shape.

    The typical shape is the geometric median of the faces' landmarks, placed in the frame (the
    output picture). The landmarks and the aligned faces are saved if the options ask for that.
    """
    # These modules are slow to import, and a job without alignment does not need them.
    from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
    from facerep.faces.alignment.reader import AligningReader
    from facerep.faces.collect import collect_faces, target_shape
    from facerep.faces.saving import save_aligned, save_landmarks

    options = job.options
    face_options = options.face_options
    working_format = options.working_format  # The size and colour that were asked for.
    frame_size = working_format.size or DEFAULT_FRAME_SIZE
    faces = collect_faces(workers, job.inputs.sources, face_options, job.log)  # With landmarks.
    typical_shape = target_shape(workers, faces, frame=frame_size)
    reader = AligningReader(
        size=frame_size,
        gray=working_format.gray,
        target=typical_shape,
        warp=options.align == "shape",  # Otherwise a face is only moved, turned and scaled.
    )

    # The result has the typical shape, so that is saved beside the inputs' landmarks.
    result_landmarks = {job.result_name: typical_shape}
    save_landmarks(face_options, faces, results=result_landmarks, log=job.log, frame=frame_size)
    aligned_folder = face_options.save_aligned
    if aligned_folder:
        protected_paths = job.input_paths  # No saved face may overwrite one of these.
        save_aligned(workers, aligned_folder, faces, reader, protected_paths)
    return LazyImages(sources=faces, reader=reader, array=None)


@contextmanager
def vectorise_by_columns(
    workers: Workers, images: LazyImages, job: ComputeJob
) -> Iterator[ImageVectors]:
    """Step 2: yield the images as vectors, with the route by which the next steps read them.

    Inside the context, a progress bar counts the passes. Leaving it frees the vectors.
    """
    resources = job.options.resources
    with (
        _stack_images(workers, images, job.log) as stack,
        progress_bar(resources.progress, "Solving", total=None, unit="passes") as advance_bar,
    ):
        stack.passes.advance = advance_bar  # The stack calls this to report each pass.
        yield ImageVectors(
            # `stack.rows` has the index of each vector's source. Skipped sources are absent.
            names=[images.sources[row].name for row in stack.rows],
            route=choose_route(stack, job.options.solver, resources.memory),
            dropped_names=[],
            dropped=None,
        )


@contextmanager
def _stack_images(workers: Workers, images: LazyImages, log: Log) -> Iterator[Stack]:
    """Decode each image, and store its columns end to end as one row of a stack.

    Images that the caller gave as one array are not copied, if the work is done on this machine.
    Their pixels then stay in row-major order. That changes no distance, and step 6 finds the order
    in ``stack.layout.order``.
    """
    if images.array is not None and isinstance(workers, LocalWorkers):
        yield workers.stack_from_array(images.array)
        return
    with load_stack(workers, images.reader, images.sources, log) as stack:
        assert stack.layout.order == BY_COLUMNS
        yield stack


def distances_to_mean(vectors: ImageVectors) -> Vector:
    """Step 3: return each image's Euclidean (Frobenius) distance to the mean image."""
    return vectors.route.distances_to_mean() / vectors.layout.white


def paper_weights(distances: Vector) -> Vector:
    """Step 4: return w = 1 - 0.9 d / max d, from the distances d to the mean image.

    If the images are all equal, every weight is 1.
    """
    max_distance = float(distances.max())
    if max_distance > EQUAL_IMAGES_DISTANCE:
        return 1 - MAX_WEIGHT_LOSS * distances / max_distance
    return np.ones_like(distances)


def choose_weighting(options: ComputeOptions, sources: Sequence[Source], log: Log) -> Weighting:
    """Return the rule for step 4: the paper's weights, equal weights, or the user's.

    The user's weights are read and checked now, so that a mistake shows before the long work.
    """
    if options.weighting == "paper":
        return Weighting(lambda names, distances: paper_weights(distances))
    if options.weighting == "uniform":
        return Weighting(lambda names, distances: np.ones(len(names)))

    # The table readers are slow to import, and only this case needs them.
    from facerep.io.tables.photos.weights import load_given_weights

    photo_names = [source.name for source in sources]
    given = load_given_weights(options.weights, photo_names, log, options.name_column)
    known_photos = set(photo_names)

    def look_up_weights(names: Sequence[str], distances: Vector) -> Vector:
        # An image may be one of several faces in a photo, such as "a.jpg#2". It has the weight
        # of that photo.
        photo_of_each_image = photo_names_of(names, known_photos)
        return given.look_up(photo_of_each_image)

    return Weighting(weigh=look_up_weights, name_column=given.name_column)


def run_weiszfeld(vectors: ImageVectors, weights: Vector) -> MedianVector:
    """Step 5: return the vector x that minimises the sum of ``weights[i] * |x - b_i|``.

    Weiszfeld's iteration is the default; the options may name another method or norm. The result
    also has each image's distance to x, and its influence: its share of x. An image whose weight
    is zero takes no part, but its distance is still measured.
    """
    weight_scale = safe_scale(weights)  # It is 1, unless the weights could overflow or underflow.
    scaled_weights = weights / weight_scale
    solution, evaluation = vectors.route.solve(scaled_weights)

    # The evaluation covers the images of positive weight only. Its `distances` from x are in the
    # chosen norm, which decides the influences. The reported ones are always Euclidean.
    is_used = weights > 0
    influences = np.zeros(len(weights))
    influences[is_used] = influence(scaled_weights[is_used], evaluation.distances)
    stored_distances = np.zeros(len(weights))
    stored_distances[is_used] = evaluation.euclidean_distances
    if not is_used.all():
        stored_distances[~is_used] = distances_from(vectors.stack.select(~is_used), solution.x)

    # Undo the scaling of the weights, and convert from the stored units to pixels from 0 to 1.
    white = vectors.layout.white
    solution = rescale_solution(solution, objective_scale=weight_scale / white)
    solution = replace(solution, x=solution.x / white)
    return MedianVector(solution, influence=influences, distances=stored_distances / white)


def reshape_to_image(vector: Vector, layout: Layout) -> NDArray[np.float64]:
    """Step 6: undo step 2, and return a view of ``vector`` with shape (H, W) or (H, W, 3)."""
    return vector.reshape(layout.shape, order=layout.order)
