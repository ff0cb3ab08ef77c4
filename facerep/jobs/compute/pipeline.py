"""The paper's job: the representative face is the weighted geometric median of the images.

`representative_face` is the public function, and `compute` runs the method's six steps. A stack
holds the images as vectors, and a route is the way in which the solver reads that stack. An
image's influence is its share of the result.
"""

from contextlib import ExitStack
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from facerep.engine.budget import Resources, parse_memory
from facerep.engine.layout import BY_COLUMNS
from facerep.engine.load import check_working_size
from facerep.engine.reader import WorkingFormat, parse_size
from facerep.engine.workers import start_workers
from facerep.faces.options import FaceOptions, Person
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Images, Inputs, gather_inputs
from facerep.jobs.compute.evidence import gather_evidence
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.outliers import exclude_outliers, flag_outliers
from facerep.jobs.compute.result import Face
from facerep.jobs.compute.routes import choose_route
from facerep.jobs.compute.steps import (
    MedianVector,
    choose_weighting,
    distances_to_mean,
    load_images,
    reshape_to_image,
    run_weiszfeld,
    vectorise_by_columns,
)
from facerep.solvers.checks import checked_solver
from facerep.solvers.solution import Vector
from facerep.solvers.stopping import Rule
from facerep.support.files import PathLike
from facerep.support.log import Log
from facerep.support.progress import progress_bar
from facerep.support.text import format_names, printable

# An image with more influence than this dominates the result. The margin is for rounding, since
# each of two images has exactly half.
DOMINANT_INFLUENCE = 0.5 + 1e-9
PORTRAIT_ADVICE = "To blend all the faces, use facerep portrait."


def representative_face(
    images: Images,
    weights: PathLike | ArrayLike = "paper",
    *,
    name_column: str | None = None,
    method: str = "weiszfeld",
    norm: float = 2,
    tol: float = 1e-9,
    max_iter: int = 10_000,
    stop: Rule = "step",
    align: str = "none",
    landmarks: PathLike | None = None,
    faces: str = "largest",
    person: Person = None,
    save_landmarks: PathLike | None = None,
    save_aligned: PathLike | None = None,
    landmark_format: str = "pts",
    size: str | Size | None = None,
    gray: bool = False,
    drop_outliers: bool = False,
    skip_bad: bool = False,
    memory: str | int = "1GB",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Face:
    """Find the image x that minimises the sum of ``w_i * |x - image_i|``.

    Parameters
    ----------
    images
        A path (file, folder, zip or pattern), several, or images as arrays: (p, H, W) or
        (p, H, W, 3), of uint8, uint16 or floats from 0 to 1.
    weights
        "paper" (1 - 0.9 d / max d, d being the distance to the mean image), "uniform", the path
        of a CSV file of names and weights, or one number an image.
    name_column
        The column of that file which names the images. By default it is found.
    method, norm, tol, max_iter, stop
        As for `facerep.solve`, with pixels counted from 0 to 1.
    align
        "none"; "eyes", a similarity transform; or "shape", also a warp to the typical shape.
    landmarks
        A folder of landmark files named as the images, in place of detection.
    faces, person
        Take from each photo its "largest" face or "all"; or the person whom one or more other
        photos show.
    save_landmarks, save_aligned
        Folders for each face's landmarks, with the result's as representative.pts, and for each
        face as it lies in the frame.
    landmark_format
        "pts", "tem" or "tps": what ``save_landmarks`` writes.
    size, gray
        The working size, (width, height) or "WxH", and whether to drop colour.
    drop_outliers, skip_bad
        Leave out images far from the rest, and unreadable or faceless ones. See ``Face.skipped``.
    memory, jobs, scheduler
        The budget for pixel data, the number of threads, and a Dask address or "local".
    progress
        Show bars on standard error. Otherwise nothing is printed.
    """
    options = ComputeOptions(
        weights=weights,
        name_column=name_column,
        solver=checked_solver(method, norm, tol, max_iter, stop),
        align=align,
        face_options=FaceOptions.from_arguments(
            landmarks, faces, person, save_landmarks, save_aligned, landmark_format
        ),
        working_format=WorkingFormat(parse_size(size), gray),
        drop_outliers=drop_outliers,
        skip_bad=skip_bad,
        resources=Resources(parse_memory(memory), jobs, scheduler, progress),
    )
    return compute(gather_inputs(images), options)


def compute(
    inputs: Inputs, options: ComputeOptions, *, name: str = "representative", explain: bool = False
) -> Face:
    """Return the representative face of ``inputs``, by the six steps of the paper's method.

    ``name`` is the result's name among any saved landmarks. With ``explain``, the result also
    carries the evidence that a report shows.
    """
    check_working_size(options.working_format)
    log = Log(options.skip_bad, list(inputs.warnings))
    weighting = choose_weighting(options, inputs.sources, log)
    resources = options.resources

    with ExitStack() as cleanup:
        workers = cleanup.enter_context(start_workers(resources))

        # Steps 1 and 2: load the images, and make each one a vector.
        images = load_images(workers, inputs, options, name, log)
        stack = cleanup.enter_context(vectorise_by_columns(workers, images, log))
        all_names = [images.sources[row].name for row in stack.rows]

        # Choose how to read the vectors, and leave the outliers out if asked.
        solving_bar = progress_bar(resources.progress, "Solving", None, "passes")
        stack.passes.advance = cleanup.enter_context(solving_bar)
        route = choose_route(stack, options.solver, resources.memory)
        is_dropped = np.zeros(len(all_names), dtype=bool)
        if options.drop_outliers:
            is_dropped = exclude_outliers(route, all_names, log)
        route = route.select(~is_dropped)
        names = list(compress(all_names, ~is_dropped))

        # Steps 3 to 6: distances to the mean, weights, Weiszfeld's iteration, and the picture.
        distances = distances_to_mean(route)
        weights = weighting.weigh(names, distances)
        median = run_weiszfeld(route, weights)
        image = reshape_to_image(median.solution.x, stack.layout)

        # The rest describes the result.
        is_outlier = np.zeros(len(names), dtype=bool)
        if not options.drop_outliers:
            is_outlier = flag_outliers(route, median.distances)
        _warn_if_one_image_dominates(names, median, log)
        mean_image = stack.layout.to_image(route.stack.mean())
        passes = stack.passes.count  # The report's own passes are not counted.
        evidence = None
        if explain:
            dropped = stack.select(is_dropped)
            dropped_names = list(compress(all_names, is_dropped))
            evidence = gather_evidence(median, is_outlier, route.stack, dropped, dropped_names)

        image, x = _image_and_columns(image)
        return Face(
            image=image,
            mean=mean_image,
            names=names,
            distances=distances,
            weights=weights,
            influence=median.influence,
            outliers=is_outlier,
            solution=replace(median.solution, x=x),
            skipped=log.skipped,
            warnings=log.warnings,
            name_column=weighting.name_column,
            _options=options,
            _inputs=inputs.paths(*options.input_paths),
            _passes=passes,
            _evidence=evidence,
        )


def _image_and_columns(image: NDArray[np.float64]) -> tuple[NDArray[np.float64], Vector]:
    """Return ``image`` in row-major order, and as a vector of its columns, in separate memory.

    Usually one of the two is a view of ``image``, and the other has to be a copy.
    """
    row_major = np.ascontiguousarray(image)
    columns = image.ravel(BY_COLUMNS)
    # Both are views if the two orders agree, as in a grey image that is one pixel wide or high.
    if np.may_share_memory(row_major, columns):
        columns = columns.copy()
    return row_major, columns


def _warn_if_one_image_dominates(names: list[str], median: MedianVector, log: Log) -> None:
    """Warn if the result is exactly one of the images, or if one has most of the influence."""
    identical_names = list(compress(names, median.distances == 0))
    strongest = int(median.influence.argmax())
    if identical_names:
        log.warn(
            f"The result is not a blend: it is identical to {format_names(identical_names)}, "
            f"one of the inputs. {PORTRAIT_ADVICE}"
        )
    elif median.influence[strongest] > DOMINANT_INFLUENCE:
        log.warn(
            f"{printable(names[strongest])} has {median.influence[strongest]:.0%} of the "
            f"influence, so the result is mostly that one face. {PORTRAIT_ADVICE}"
        )
