"""The whole job: sources -> images -> align -> flow -> blend -> texture -> portrait."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from facerep.align.given import shapes_of
from facerep.basics.log import Log
from facerep.errors import BadImageError
from facerep.portrait.backdrop import backed
from facerep.portrait.blend import Blender, Unreadable, blend
from facerep.portrait.canvas import Canvas
from facerep.portrait.evidence import gather_evidence
from facerep.portrait.finish import finish
from facerep.portrait.job import Job, start_job
from facerep.portrait.members import TURNED, frontality, mean_shape, sample_of
from facerep.portrait.options import Options
from facerep.portrait.result import Portrait, Rendering, provenance
from facerep.portrait.sketch import Sketch, Sketcher
from facerep.portrait.template import SAMPLE, settle
from facerep.sources.inputs import Inputs
from facerep.sources.source import Source
from facerep.stack.local import Threads
from facerep.stack.workers import Workers

_TEXTURED = 50  # photos, which tell how strong a typical texture is
_NAMED_BELOW = 0.85  # the part of its weight that a turned head keeps


def portray(
    inputs: Inputs, options: Options, *, name: str = "portrait", explain: bool = False
) -> Rendering:
    """Run one job, whose result has ``name``. With ``explain``, gather what a report shows."""
    log = Log(options.skip_bad, list(inputs.warnings))
    with start_job(inputs, inputs.sources, options, log) as job:
        made = render(job, job.faces, log, explain)
        job.save_faces({name: made.portrait}, log)
    return replace(made, portrait=replace(made.portrait, warnings=log.warnings))


def render(
    job: Job, faces: Sequence[Source], log: Log, explain: bool, passes: int = 1
) -> Rendering:
    """One portrait of some of the job's faces."""
    options, counting = job.options, job.counting(faces)
    if not counting:
        raise log.nothing_left()
    # A cluster is of no use for photos that would all come back as the sample.
    workers = job.workers if len(counting) > SAMPLE else Threads(options.resources)
    shapes = shapes_of(counting)
    frontal = dict(zip((face.name for face in counting), frontality(shapes).tolist(), strict=True))
    weights = {name: share * job.weights[name] for name, share in frontal.items()}
    shape = mean_shape(shapes, np.array([*weights.values()]))
    canvas = Canvas(job.size, shape, job.to_frame)
    sample = sample_of(counting, weights, SAMPLE)
    try:
        blender = _settled(job, workers, canvas, sample, weights, explain)
        sums = blend(workers, blender, counting)
    except Unreadable as error:  # They have had a say in the shape, so all starts again.
        for name in (face.name for face in faces if face.name in error.reasons):
            log.skip(name, error.reasons[name])
        log.check()
        rest = [face for face in faces if face.name not in error.reasons]
        return render(job, rest, log, explain, passes + 1)
    picture = finish(sums, blender, sample, options.texture, job.each)

    names = [face.name for face in faces]
    for name in names:
        log.note(name, sums.notes.get(name, ()))
        log.note(name, [TURNED] if frontal.get(name, 1) < _NAMED_BELOW else [])
    if picture.missing > 0.05:
        log.warn(f"No photo shows {picture.missing:.0%} of the face, so it fades out there.")
    shares = np.array([sums.shares.get(name, 0.0) for name in names])
    due = np.array([job.weights[name] for name in names])
    layers = picture.person, picture.background
    points = np.column_stack([canvas.target.real, canvas.target.imag])
    portrait = Portrait(
        image=backed(*layers, options.background, colour=sums.colour, gray=options.view.gray),
        landmarks=points,
        names=names,
        influence=shares / fsum(shares),
        outliers=shares / fsum(shares) < 0.5 * due / fsum(due),
        skipped=log.skipped,
        warnings=log.warnings,
        head="sharp",
        leads=picture.leads,
        _provenance=provenance(
            options, len(names), frame=job.size, points=points.round(3).tolist()
        ),
        _inputs=job.inputs,
    )
    remarks = ["The backgrounds are cluttered."] if picture.cluttered else []
    evidence = gather_evidence(workers, blender, counting, sums) if explain else None
    return Rendering(
        portrait, options, job.inputs, job.name_column, passes, remarks, log.notes, evidence
    )


def _settled(
    job: Job,
    workers: Workers,
    canvas: Canvas,
    sample: Sequence[Source],
    weights: Mapping[str, float],
    explain: bool,
) -> Blender:
    """Sketch the sample, and settle on it how every photo is to be placed and weighed."""
    sketcher, names = (
        Sketcher(canvas, job.options.view.gray, job.model),
        [face.name for face in sample],
    )
    results = dict(zip(names, workers.each(sketcher, sample, "Sketching"), strict=True))
    if bad := {name: str(one) for name, one in results.items() if isinstance(one, BadImageError)}:
        raise Unreadable(bad)
    sketches = [one for one in results.values() if isinstance(one, Sketch)]
    template, placed = settle(sketches, [weights[name] for name in names], canvas, job.each)
    done = dict(zip(names, placed, strict=True))
    return Blender(sketcher, template, weights, done, frozenset(names[:_TEXTURED]), plain=explain)
