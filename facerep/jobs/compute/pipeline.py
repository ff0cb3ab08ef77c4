"""The paper's job: the representative face is the weighted geometric median of the images.

`representative_face` is the public function, and `compute` runs the method's six steps. The
workers are the threads, or the Dask cluster, that do the work.
"""

from numpy.typing import ArrayLike

from facerep.engine.budget import Resources, parse_memory
from facerep.engine.load import check_working_size
from facerep.engine.reader import WorkingFormat, parse_size
from facerep.engine.workers import start_workers
from facerep.faces.options import FaceOptions, Person
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Images, Inputs, gather_inputs
from facerep.jobs.compute.describe import describe_face
from facerep.jobs.compute.job import ComputeJob
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.outliers import exclude_outliers
from facerep.jobs.compute.result import Face
from facerep.jobs.compute.steps import (
    choose_weighting,
    distances_to_mean,
    load_images,
    reshape_to_image,
    run_weiszfeld,
    vectorise_by_columns,
)
from facerep.solvers.checks import checked_solver
from facerep.solvers.stopping import Rule
from facerep.support.files import PathLike
from facerep.support.log import Log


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
    """Return the weighted geometric median of the images, as a `Face`.

    That is the image x that minimises the sum of ``w_i * |x - image_i|``, for the weights w.

    Parameters
    ----------
    images
        One or more paths, each a file, folder, zip or pattern. Or p images as an array of shape
        (p, H, W) or (p, H, W, 3), of uint8, uint16 or floats from 0 to 1.
    weights
        "paper" (1 - 0.9 d / max d, d being the distance to the mean image), "uniform", the path
        of a table (CSV or .xlsx) of names and weights, or one number for each image.
    name_column
        The column of that table which names the images. By default it is detected.
    method, norm, tol, max_iter, stop
        The algorithm, the norm (from 1 to 2) and when to stop, as for `facerep.solve`. Pixel
        values run from 0 to 1.
    align
        "none" takes the images as they are. "eyes" moves, turns and scales each face into place.
        "shape" also warps it, so that its landmarks meet the median landmarks of all faces.
    landmarks
        A folder of landmark files, named after the images. By default landmarks are detected.
    faces, person
        Use the "largest" face of each photo, or "all" its faces. With ``person``, one or more
        example photos, use only that person's face.
    save_landmarks, save_aligned
        Folders in which to save each face's landmarks, and each aligned face. The result's
        landmarks are saved as representative.pts.
    landmark_format
        "pts", "tem" or "tps": what ``save_landmarks`` writes.
    size, gray
        The size of the result, as (width, height) or "WxH", and whether to drop colour.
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

    If landmarks are saved, ``name`` is the stem of the file that holds the result's. With
    ``explain``, the result also carries what an HTML report needs, such as thumbnails.
    """
    job = _prepare_job(inputs, options, name, explain)
    with start_workers(options.resources) as workers:
        images = load_images(workers, job)  # Step 1
        with vectorise_by_columns(workers, images, job) as vectors:  # Step 2
            if options.drop_outliers:
                vectors = exclude_outliers(vectors, job.log)
            distances = distances_to_mean(vectors)  # Step 3
            weights = job.weighting.weigh(vectors.names, distances)  # Step 4
            median = run_weiszfeld(vectors, weights)  # Step 5
            image = reshape_to_image(median.solution.x, vectors.layout)  # Step 6
            return describe_face(job, vectors, distances, weights, median, image)


def _prepare_job(inputs: Inputs, options: ComputeOptions, name: str, explain: bool) -> ComputeJob:
    """Return the job, after the checks that need no image: of the size, and of any weights."""
    check_working_size(options.working_format)  # It refuses a --size too large for memory.
    # The log starts with the warnings that arose while the inputs were listed.
    log = Log(skip_bad=options.skip_bad, general_warnings=list(inputs.warnings))
    weighting = choose_weighting(options, inputs.sources, log)
    return ComputeJob(
        inputs, options, result_name=name, explain=explain, weighting=weighting, log=log
    )
