"""The whole job: sources -> images -> (align) -> stack -> weights -> solver -> face."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from facerep.engine.budget import Resources, parse_memory
from facerep.engine.load import check_view, load
from facerep.engine.local import Threads
from facerep.engine.reader import Reader, WorkingFormat, parse_size
from facerep.engine.stack import Mask, Stack
from facerep.engine.workers import Workers, start_workers
from facerep.faces.options import FaceOptions, Person
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Images, Inputs, gather_inputs
from facerep.io.sources.source import Source
from facerep.jobs.compute.evidence import gather_evidence
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.outliers import OUTLIER, find_outliers
from facerep.jobs.compute.result import Face
from facerep.jobs.compute.routes import Answer, Reduced, Route, choose_route, solve
from facerep.jobs.compute.weights import weighting
from facerep.solvers.checks import checked_solver
from facerep.solvers.stopping import Rule
from facerep.support.files import PathLike
from facerep.support.log import Log
from facerep.support.progress import progress_bar
from facerep.support.text import format_names, printable

_ADVICE = "For a picture that counts everyone, use facerep portrait."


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
        face_options=FaceOptions.of(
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
    """Run one job, whose result has ``name``. With ``explain``, gather what a report shows."""
    check_view(options.working_format)
    log = Log(options.skip_bad, list(inputs.warnings))
    weigh, name_column = weighting(options, inputs.sources, log)
    with (
        start_workers(options.resources) as workers,
        _stacked(workers, inputs, options, name, log) as (everyone, sources),
        progress_bar(
            options.resources.progress, "Solving", None, "passes"
        ) as everyone.passes.advance,
    ):
        route = choose_route(everyone, options.solver, options.resources.memory)
        dropped = _outliers(route) if options.drop_outliers else np.zeros(everyone.shape[0], bool)
        lost = [sources[row].name for row in everyone.rows[dropped]]
        for outlier in lost:
            log.leave_out(outlier, OUTLIER)
        route = route.select(~dropped)

        stack = route.stack
        names = [sources[row].name for row in stack.rows]
        distances = route.distances_to_mean() / stack.layout.white
        weights = weigh(names, distances)
        answer = solve(route, weights)

        outliers = np.zeros(len(names), bool) if options.drop_outliers else _outliers(route, answer)
        _warn_of_dominance(names, answer, log)
        mean = stack.layout.image(stack.mean())
        passes, evidence = stack.passes.count, None
        if explain:
            evidence = gather_evidence(answer, outliers, stack, everyone.select(dropped), lost)
        return Face(
            image=answer.solution.x.reshape(mean.shape, order="F").copy(),
            mean=mean,
            names=names,
            distances=distances,
            weights=weights,
            influence=answer.influence,
            outliers=outliers,
            solution=answer.solution,
            skipped=log.skipped,
            warnings=log.warnings,
            name_column=name_column,
            _options=options,
            _inputs=inputs.paths(*options.files),
            _passes=passes,
            _evidence=evidence,
        )


@contextmanager
def _stacked(
    workers: Workers, inputs: Inputs, options: ComputeOptions, name: str, log: Log
) -> Iterator[tuple[Stack, list[Source]]]:
    """Align if asked. Give the stack, and the source of each row."""
    reader: Reader
    sources, reader = inputs.sources, options.working_format
    if options.align != "none":
        sources, reader = _aligned(workers, inputs, options, name, log)
    if reader == WorkingFormat() and inputs.array is not None and isinstance(workers, Threads):
        yield workers.in_place(inputs.array), sources
    else:
        with load(workers, reader, sources, log) as stack:
            yield stack, sources


def _aligned(
    workers: Workers, inputs: Inputs, options: ComputeOptions, name: str, log: Log
) -> tuple[list[Source], Reader]:
    """The faces, and the reader that brings them into the frame."""
    from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
    from facerep.faces.alignment.reader import AligningReader
    from facerep.faces.collect import collect_faces, target_shape
    from facerep.faces.saving import save_aligned, save_landmarks

    face_options, frame = options.face_options, options.working_format.size or DEFAULT_FRAME_SIZE
    faces = collect_faces(workers, inputs.sources, face_options, log)
    target = target_shape(workers, faces, frame)
    reader = AligningReader(
        frame, options.working_format.gray, target, warp=options.align == "shape"
    )
    save_landmarks(face_options, faces, {name: target}, log, frame)
    if face_options.save_aligned:
        save_aligned(
            workers, face_options.save_aligned, faces, reader, inputs.paths(*options.files)
        )
    return faces, reader


def _outliers(route: Route, answer: Answer | None = None) -> Mask:
    """Judge by distance to the unweighted median or, where that would cost passes, the answer."""
    count, length = route.stack.shape
    if answer and not isinstance(route, Reduced):
        return find_outliers(count, lambda keep: answer.distances[keep] / length**0.5)
    unit = route.stack.layout.white * length**0.5
    return find_outliers(count, lambda keep: route.select(keep).distances_to_median() / unit)


def _warn_of_dominance(names: list[str], answer: Answer, log: Log) -> None:
    top = int(answer.influence.argmax())
    if same := [names[index] for index in np.flatnonzero(answer.distances == 0)]:
        log.warn(
            f"The result is not a blend: it is exactly {format_names(same)}, one of the inputs. {_ADVICE}"
        )
    elif answer.influence[top] > 0.5 + 1e-9:
        log.warn(
            f"{printable(names[top])} has {answer.influence[top]:.0%} of the influence, "
            f"so the result is mostly that one face. {_ADVICE}"
        )
