"""The whole job: sources -> images -> align -> blend -> head -> portrait."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import fsum

import numpy as np

from facerep.engine.local import Threads
from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.collect import typical_shape_of_faces
from facerep.faces.masks import face_mask
from facerep.faces.photos import landmarks_of
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.caveats import caveats
from facerep.jobs.portrait.evidence import gather_evidence
from facerep.jobs.portrait.job import PortraitJob, start_job
from facerep.jobs.portrait.members import mean_shape, sample_of
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.picture import develop
from facerep.jobs.portrait.pose import Mirrored, frontality
from facerep.jobs.portrait.result import Portrait, Rendering, provenance
from facerep.jobs.portrait.stages.backdrop import flattened
from facerep.jobs.portrait.stages.blend import Blender, Unreadable, blend
from facerep.jobs.portrait.stages.matte import PLAIN, Matter, key
from facerep.jobs.portrait.stages.template import settle
from facerep.jobs.portrait.stages.warp import Proxy
from facerep.support.log import Log
from facerep.support.text import format_count

SAMPLE = 120
"""Photos that settle the template."""

_TEXTURED = 30  # photos, which tell how strong a typical texture is
_TURNED = 0.75  # the part of its weight below which a turned head is named
_MIRRORED = "Most heads are turned well aside, so the smaller side was mirrored ({})."
_SOFT = (
    "The head is soft, since the photos have no plain backdrop. For a sharp one add --head sharp, "
    "which downloads a small model once."
)


def make_portrait(
    inputs: Inputs, options: PortraitOptions, *, name: str = "portrait", explain: bool = False
) -> Rendering:
    """Run one job, whose result has ``name``. With ``explain``, gather what a report shows."""
    log = Log(options.skip_bad, list(inputs.warnings))
    with start_job(inputs, inputs.sources, options, log) as job:
        made = render_portrait(job, job.faces, log, explain)
        job.save_faces({name: made.portrait}, log)
    return replace(made, portrait=replace(made.portrait, warnings=log.warnings))


def render_portrait(
    job: PortraitJob, faces: Sequence[Source], log: Log, explain: bool, passes: int = 1
) -> Rendering:
    """One portrait of some of the job's faces."""
    options, counting = job.options, job.counting(faces)
    if not counting:
        raise log.nothing_usable_error()
    # A cluster is of no use for photos that would all come back as the sample.
    workers = job.workers if len(counting) > SAMPLE else Threads(options.resources)
    shapes = landmarks_of(counting)
    typical = job.typical if len(counting) == len(job.faces) else typical_shape_of_faces(counting)
    frontal = {f.name: float(x) for f, x in zip(counting, frontality(shapes, typical), strict=True)}
    heaviest = max(job.weights[name] for name in frontal)
    weights = {name: share * job.weights[name] / heaviest for name, share in frontal.items()}
    shape = mean_shape(shapes, typical, np.array([*weights.values()]))
    canvas = Canvas(job.size, job.to_head(shape), job.to_frame)
    sample = sample_of(counting, weights, SAMPLE)
    try:
        blender = _settled(job, workers, canvas, sample, weights, explain)
        sums = blend(workers, blender, counting)
    except Unreadable as error:  # They have had a say in the shape, so all starts again.
        for name in (face.name for face in faces if face.name in error.reasons):
            log.reject(name, error.reasons[name])
        log.raise_if_rejected()
        rest = [face for face in faces if face.name not in error.reasons]
        return render_portrait(job, rest, log, explain, passes + 1)
    sharp = blender.template.matte is not None and not options.soft
    layers, leads = develop(sums, blender, sample, options.texture, sharp, job.each)
    if options.mask:  # All of a job share one oval.
        around = job.to_frame(job.to_head(job.typical if options.mask == "oval" else shape))
        layers = layers.within(face_mask(options.mask, around, job.size))

    names = [face.name for face in faces]
    shares = np.array([sums.shares.get(name, 0.0) for name in names])
    shares /= fsum(shares)
    due = np.array([job.weights[name] / heaviest for name in names])
    due /= fsum(due)
    for name in names:
        log.warn_about(name, sums.notes.get(name, ()))
        if frontal.get(name, 1) < _TURNED:
            log.warn_about(name, ["its head is strongly turned, so it counts less"])
    for caveat in caveats(blender.placed, due, sums["weight"], canvas):
        log.warn(caveat)

    points = np.column_stack([canvas.target.real, canvas.target.imag])
    carried = points.round(2).tolist()
    portrait = Portrait(
        image=flattened(
            layers, options.behind, colour=sums.colour, gray=options.working_format.gray
        ),
        landmarks=points,
        names=names,
        influence=shares,
        outliers=shares < due / 2,
        skipped=log.skipped,
        warnings=log.warnings,
        head="sharp" if sharp else "soft",
        leads=leads,
        _provenance=provenance(options, len(names), frame=job.size, points=carried),
        _inputs=job.inputs,
    )
    remarks = [] if sharp or options.soft else [_SOFT]
    if flipped := sum(isinstance(face, Mirrored) for face in counting):
        remarks.append(_MIRRORED.format(format_count(flipped, "photo")))
    evidence = gather_evidence(workers, blender, counting, sums) if explain else None
    return Rendering(
        portrait, options, job.inputs, job.name_column, passes, remarks, log.notes, evidence
    )


def _settled(
    job: PortraitJob,
    workers: Workers,
    canvas: Canvas,
    sample: Sequence[Source],
    weights: Mapping[str, float],
    explain: bool,
) -> Blender:
    """Settle on the sample how every photo is to be placed and weighed."""
    options, names = job.options, [face.name for face in sample]
    read = partial(Proxy.of, canvas, options.working_format.gray)
    results = dict(zip(names, workers.each(read, sample, "Warping"), strict=True))
    if bad := {name: str(one) for name, one in results.items() if isinstance(one, BadImageError)}:
        raise Unreadable(bad)
    proxies = [one for one in results.values() if isinstance(one, Proxy)]

    # A key leaves white shirts in doubt, which shows only on another background.
    keys = [] if options.cut_out else list(job.each(partial(key, canvas), proxies))
    if len(found := [each for each in keys if each is not None]) >= PLAIN * len(proxies):
        matter = Matter(canvas, usual=np.asarray(sum(found)) / len(found))
        proxies = list(job.each(matter.given, proxies, keys))
    else:
        proxies = list(job.each(matter := Matter(canvas, job.model()), proxies))
    del keys, found, results
    cut = options.cut_out or (not options.soft and (matter.usual is not None or bool(matter.model)))
    template, placed = settle(proxies, [weights[name] for name in names], canvas, cut, job.each)
    textured, done = frozenset(names[:_TEXTURED]), dict(zip(names, placed, strict=True))
    return Blender(template, matter, options.working_format.gray, weights, textured, explain, done)
