"""Make a portrait, from the input photos to the finished picture.

1. The faces are weighted, and their mean *shape* (their landmarks) is placed on the *canvas*, which
   describes the output picture and the smaller grids on which photos are compared.
2. A *template* is fitted to a *sample* of the faces, using a *proxy* (a small warped copy) and a
   *matte* (the person's opacity) of each. The template can align and weight any photo on its own.
3. The *blender* adds up all the photos in one pass.
4. The sums are developed into a head, which is put on its background. A *soft* head is blurred
   where the photos disagree. A *sharp* one also has a crisp outline, and takes the detail of its
   hair and clothes from single photos, its *leads*.

The *job* holds the options, the workers and all the faces, and may serve several portraits. The
*plan* holds one portrait's faces, weights, sample and canvas. The *typical* shape is the geometric
median of the shapes, and the *frame* is the output picture. A matte is found by *keying* out a
plain backdrop, or by the *segmenter*, a neural network.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import fsum
from typing import NamedTuple

import numpy as np

from facerep.engine.local import LocalWorkers
from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.collect import typical_shape_of_faces
from facerep.faces.masks import face_mask
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.caveats import portrait_warnings
from facerep.jobs.portrait.develop import develop
from facerep.jobs.portrait.evidence import gather_evidence
from facerep.jobs.portrait.job import PortraitJob, start_job
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.ordering import take_sample
from facerep.jobs.portrait.pose import MirroredSource, pose_weights
from facerep.jobs.portrait.result import Portrait, Remark, Rendering, provenance_json
from facerep.jobs.portrait.shapes import robust_mean_shape
from facerep.jobs.portrait.stages.backdrop import PortraitLayers, apply_mask, composite
from facerep.jobs.portrait.stages.blend import (
    BlendSums,
    PhotoBlender,
    UnreadablePhotosError,
    sum_photos,
)
from facerep.jobs.portrait.stages.keying import key_person
from facerep.jobs.portrait.stages.matte import MatteEstimator
from facerep.jobs.portrait.stages.template import fit_template
from facerep.jobs.portrait.stages.warp import PhotoProxy, make_proxy
from facerep.solvers.solution import Vector
from facerep.support.log import Log
from facerep.support.text import format_count

SAMPLE_SIZE = 120  # photos to which the template is fitted; their proxies are all held in memory
TEXTURE_SAMPLE_SIZE = 30  # photos from which the typical strength of texture is measured
MIN_PLAIN_FRACTION = 0.65  # of the sample; if this many have a plain backdrop, keying is used
POSE_WARNING_WEIGHT = 0.75  # a turned head that keeps less of its weight than this gets a warning
MIN_INLIER_SHARE = 0.5  # of the share that its weight would give it; a photo below is an outlier


class PortraitPlan(NamedTuple):
    """What is decided from the landmarks alone, before any photo is blended."""

    faces: list[Source]
    """The faces that have a weight, in the order of work."""
    sample: list[Source]
    pose_weights: dict[str, float]
    """By name: 1, or less for a head that is turned away from the others."""
    weights: dict[str, float]
    """By name: the user's weight, relative to the largest, times the pose weight."""
    mean_shape: Shape
    """In eye distances from the point between the eyes."""
    canvas: Canvas


def make_portrait(
    inputs: Inputs, options: PortraitOptions, *, name: str = "portrait", explain: bool = False
) -> Rendering:
    """Make one portrait of all the ``inputs``.

    If landmarks are saved, the portrait's own file is called ``name``. With ``explain``, the
    pictures for a report are gathered too.
    """
    log = Log(options.skip_bad, list(inputs.warnings))
    with start_job(inputs, inputs.sources, options, log) as job:
        rendering = render_portrait(job, job.faces, log, explain)
        job.save_faces({name: rendering.portrait}, log)
    # Saving may have added warnings.
    portrait = replace(rendering.portrait, warnings=log.warnings)
    return replace(rendering, portrait=portrait)


def render_portrait(
    job: PortraitJob, faces: Sequence[Source], log: Log, explain: bool, passes: int = 1
) -> Rendering:
    """Make one portrait of ``faces``, which are some or all of the job's.

    With ``explain``, the pictures for a report are gathered too. If some photos prove unreadable
    and may be skipped, this calls itself without them, and ``passes`` is the number of the attempt.
    """
    options = job.options
    plan = _plan_portrait(job, faces, log)
    # The sample is processed in this process anyway, so a cluster helps only with a larger set.
    workers = job.workers if len(plan.faces) > SAMPLE_SIZE else LocalWorkers(options.resources)
    try:
        blender = _fit_blender(job, workers, plan, explain=explain)
        sums = sum_photos(workers, blender, plan.faces)
    except UnreadablePhotosError as error:
        # Their landmarks went into the mean shape, so everything starts again without them.
        readable_faces = _reject_faces(faces, error.reasons, log)
        return render_portrait(job, readable_faces, log, explain, passes + 1)

    # A sharp head needs an outline, which comes from the photos' mean matte.
    sharp = blender.template.matte is not None and not options.forces_soft_head
    layers, leads = develop(
        sums, blender, plan.sample, job.parallel_map, texture=options.texture, sharp=sharp
    )
    if options.mask:
        layers = apply_mask(layers, _draw_mask(options.mask, job, plan))

    names = [face.name for face in faces]
    _warn_about_faces(names, decoder_warnings=sums.notes, by_pose=plan.pose_weights, log=log)
    weight_shares = _weight_shares(names, job.weights)
    total_weight = sums.weight.total()  # of all the photos, at each pixel
    caveats = portrait_warnings(blender.placed_sample, weight_shares, total_weight, plan.canvas)
    for warning in caveats:
        log.warn(warning)
    portrait = _assemble_portrait(names, job, plan, sums, layers, log, sharp=sharp, leads=leads)
    return Rendering(
        portrait=portrait,
        options=options,
        inputs=job.inputs,
        name_column=job.name_column,
        passes=passes,
        remarks=_summary_remarks(plan.faces, options, sharp=sharp),
        notes=log.notes,
        evidence=gather_evidence(workers, blender, plan.faces, sums) if explain else None,
    )


def _plan_portrait(job: PortraitJob, faces: Sequence[Source], log: Log) -> PortraitPlan:
    """Weight the faces, average their shapes, and take the sample. No pixels are read.

    Faces with a weight of 0 are dropped. The others have the user's weight, lowered if the head is
    turned differently from most.
    """
    faces = job.weighted_faces(faces)
    if not faces:
        raise log.nothing_usable_error()
    names = [face.name for face in faces]
    shapes = landmarks_of(faces)
    # The job's typical shape is that of all its faces, so a subset needs its own.
    uses_every_face = len(faces) == len(job.faces)
    typical = job.typical if uses_every_face else typical_shape_of_faces(faces)

    by_pose = pose_weights(shapes, typical)
    by_user = np.array([job.weights[name] for name in names])
    weights = by_pose * by_user / by_user.max()
    weight_by_name = dict(zip(names, weights.tolist(), strict=True))
    mean_shape = robust_mean_shape(shapes, typical, weights)
    head_shape = job.to_head(mean_shape)  # This corrects the centre and scale of a turned head.
    return PortraitPlan(
        faces=faces,
        sample=take_sample(faces, weight_by_name, SAMPLE_SIZE),
        pose_weights=dict(zip(names, by_pose.tolist(), strict=True)),
        weights=weight_by_name,
        mean_shape=mean_shape,
        canvas=Canvas(size=job.size, shape=head_shape, to_frame=job.to_frame),
    )


def _fit_blender(
    job: PortraitJob, workers: Workers, plan: PortraitPlan, *, explain: bool
) -> PhotoBlender:
    """Fit the template to the sample, and return a blender that uses it.

    The blender keeps the sample as the fit aligned and weighted (*placed*) it, so that this is not
    done twice. With ``explain``, it also sums the plain mean that a report shows.
    """
    options = job.options
    gray = options.working_format.gray
    proxies = _read_proxies(workers, plan.sample, plan.canvas, gray=gray)
    matte_estimator, proxies = _add_mattes(job, proxies, plan.canvas)

    # The head's outline is needed for a sharp head, and for putting the person on a new background.
    can_be_sharp = matte_estimator.finds_mattes and not options.forces_soft_head
    names = [face.name for face in plan.sample]
    weights = [plan.weights[name] for name in names]
    template, placed_photos = fit_template(
        proxies,
        weights,
        plan.canvas,
        job.parallel_map,
        cut_outline=options.cuts_people_out or can_be_sharp,
    )
    return PhotoBlender(
        template=template,
        matte_estimator=matte_estimator,
        gray=gray,
        weights=plan.weights,
        texture_names=frozenset(names[:TEXTURE_SAMPLE_SIZE]),
        sum_unweighted=explain,
        placed_sample=dict(zip(names, placed_photos, strict=True)),
    )


def _read_proxies(
    workers: Workers, faces: Sequence[Source], canvas: Canvas, *, gray: bool
) -> list[PhotoProxy]:
    """Return a proxy of each face, or raise `UnreadablePhotosError` with all that fail."""
    results = workers.map_sources(partial(make_proxy, canvas, gray), faces, "Warping")
    proxies = []
    failures = {}
    for face, result in zip(faces, results, strict=True):
        if isinstance(result, BadImageError):
            failures[face.name] = str(result)
        else:
            proxies.append(result)
    if failures:
        raise UnreadablePhotosError(failures)
    return proxies


def _add_mattes(
    job: PortraitJob, proxies: Sequence[PhotoProxy], canvas: Canvas
) -> tuple[MatteEstimator, list[PhotoProxy]]:
    """Give the sample's proxies their mattes, and return them with the estimator that did so.

    The estimator can then treat the remaining photos alike. If most backdrops are plain, it keys
    them out. Otherwise it uses the segmenter, and without that it finds no mattes.
    """
    # Keying can lose a white shirt, which would show on a new background, so it is not used then.
    if not job.options.cuts_people_out:
        # A key is a photo's raw matte, which the estimator has yet to clean. It is None if the
        # photo's backdrop is not plain.
        keys = list(job.parallel_map(partial(key_person, canvas), proxies))
        plain_keys = [key for key in keys if key is not None]
        if len(plain_keys) >= MIN_PLAIN_FRACTION * len(proxies):
            # The mean stands in for the photos that have no key.
            mean_key = np.asarray(sum(plain_keys)) / len(plain_keys)
            estimator = MatteEstimator(canvas, mean_key=mean_key)
            return estimator, list(job.parallel_map(estimator.add_raw_matte, proxies, keys))
    estimator = MatteEstimator(canvas, model=job.load_segmenter())
    return estimator, list(job.parallel_map(estimator.add_matte, proxies))


def _reject_faces(faces: Sequence[Source], reasons: Mapping[str, str], log: Log) -> list[Source]:
    """Log the unusable faces, and return the others.

    ``reasons`` tells what is wrong with each unusable face, by its name. This raises an error
    unless the user has asked for bad files to be skipped.
    """
    for face in faces:
        if face.name in reasons:
            log.reject(face.name, reasons[face.name])
    log.raise_if_rejected()
    return [face for face in faces if face.name not in reasons]


def _draw_mask(kind: str, job: PortraitJob, plan: PortraitPlan) -> Pixels:
    """Return the "oval" or "face" mask in the frame. All portraits of a job share one oval."""
    shape = job.typical if kind == "oval" else plan.mean_shape  # in eye distances
    # `to_head` corrects the centre and scale of a turned head, and `to_frame` converts to pixels.
    frame_shape = job.to_frame(job.to_head(shape))
    return face_mask(kind, frame_shape, job.size)


def _weight_shares(names: Sequence[str], user_weights: Mapping[str, float]) -> Vector:
    """Return the share of the portrait that the user's weights alone would give each face."""
    weights = np.array([user_weights[name] for name in names])
    weights /= weights.max()  # Equal weights become exactly 1, whatever their scale.
    return np.asarray(weights / fsum(weights))


def _warn_about_faces(
    names: Sequence[str],
    decoder_warnings: Mapping[str, tuple[str, ...]],
    by_pose: Mapping[str, float],
    log: Log,
) -> None:
    """Log each named face's warnings from decoding, and a warning if its head is strongly turned.

    ``by_pose`` is the fraction of its weight that each face kept, given the turn of its head. Both
    mappings are keyed by name, and lack the faces whose weight is 0.
    """
    for name in names:
        log.warn_about(name, decoder_warnings.get(name, ()))
        if by_pose.get(name, 1) < POSE_WARNING_WEIGHT:
            log.warn_about(name, ["its head is strongly turned, so it was given less weight"])


def _assemble_portrait(
    names: list[str],
    job: PortraitJob,
    plan: PortraitPlan,
    sums: BlendSums,
    layers: PortraitLayers,
    log: Log,
    *,
    sharp: bool,
    leads: dict[str, str],
) -> Portrait:
    """Put the person on the background, and return the picture with all that is known about it.

    ``names`` are those of all the faces. A face's *influence* is the fraction of the portrait's
    face that comes from it. It is an *outlier* if that is far less than its weight alone would
    give. ``leads`` names the photos that gave the "hair" and the "clothes".
    """
    options = job.options
    image = composite(
        layers,
        options.final_background,
        has_colour=sums.has_colour,
        gray=options.working_format.gray,
    )
    # A face whose weight is 0 was never blended, and so has no entry in the sums.
    influence = np.array([sums.face_shares.get(name, 0.0) for name in names])
    influence /= fsum(influence)

    frame_shape = plan.canvas.frame_shape
    landmarks = np.column_stack([frame_shape.real, frame_shape.imag])
    # The provenance is JSON text that is embedded in a saved picture.
    points = landmarks.round(2).tolist()
    provenance = provenance_json(options, len(names), frame=job.size, points=points)
    return Portrait(
        image=image,
        landmarks=landmarks,
        names=names,
        influence=influence,
        outliers=influence < MIN_INLIER_SHARE * _weight_shares(names, job.weights),
        skipped=log.skipped,
        warnings=log.warnings,
        head="sharp" if sharp else "soft",
        leads=leads,
        _provenance=provenance,
        _inputs=job.inputs,
    )


def _summary_remarks(
    faces: Sequence[Source], options: PortraitOptions, *, sharp: bool
) -> list[Remark]:
    """Return remarks that tell the user what was decided for them."""
    remarks = []
    if not sharp and not options.forces_soft_head:
        fact = (
            "The head is soft (the hair is blurred) because too few photos have a plain backdrop."
        )
        remarks.append(Remark(fact, suggests_sharp_head=True))
    mirrored_faces = [face for face in faces if isinstance(face, MirroredSource)]
    if mirrored_faces:
        count = format_count(len(mirrored_faces), "face")
        verb = "was" if len(mirrored_faces) == 1 else "were"
        fact = (
            f"Most heads are turned to one side. {count} {verb} mirrored so that all face the "
            "same way."
        )
        remarks.append(Remark(fact))
    return remarks
