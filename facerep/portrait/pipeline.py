"""The whole job: sources -> images -> align -> flow -> blend -> texture -> portrait."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from facerep.align.given import shapes_of
from facerep.basics.log import Log
from facerep.errors import BadImageError
from facerep.portrait.backdrop import backed
from facerep.portrait.blend import Blender, blend
from facerep.portrait.canvas import Canvas
from facerep.portrait.evidence import gather_evidence
from facerep.portrait.finish import finish
from facerep.portrait.members import TURNED, frontality, mean_shape, sample_of
from facerep.portrait.options import Options
from facerep.portrait.result import Portrait
from facerep.portrait.sitting import Sitting, sit
from facerep.portrait.sketch import Sketch, Sketcher
from facerep.portrait.template import SAMPLE, settle
from facerep.sources.inputs import Inputs
from facerep.sources.source import Source
from facerep.stack.local import Threads

_TEXTURED = 50  # photos, which tell how strong a typical texture is


def portray(
    inputs: Inputs, options: Options, *, name: str = "portrait", explain: bool = False
) -> Portrait:
    """Run one job, whose result has ``name``. With ``explain``, gather what a report shows."""
    log = Log(options.skip_bad, list(inputs.warnings))
    with sit(inputs, inputs.sources, options, log) as sitting:
        portrait = draw(sitting, sitting.faces, log, explain)
        sitting.save_faces({name: portrait}, log)
    return replace(portrait, warnings=log.warnings)


def draw(
    sitting: Sitting, faces: Sequence[Source], log: Log, explain: bool, passes: int = 1
) -> Portrait:
    """One portrait of some of the sitting's faces."""
    options, counting = sitting.options, sitting.counting(faces)
    if not counting:
        raise log.nothing_left()
    shapes = shapes_of(counting)
    frontal = dict(zip((face.name for face in counting), frontality(shapes).tolist(), strict=True))
    weights = {name: share * sitting.weights[name] for name, share in frontal.items()}
    canvas = Canvas(
        sitting.size, mean_shape(shapes, np.array([*weights.values()])), sitting.to_frame
    )
    sketcher = Sketcher(canvas, options.view.gray, sitting.model)

    sample = sample_of(counting, weights, SAMPLE)
    # A cluster is of no use for photos that all come back as the sample.
    workers = sitting.workers if len(counting) > len(sample) else Threads(options.resources)
    sketches = workers.each(sketcher, sample, "Sketching")
    bad = {
        face.name: str(s)
        for face, s in zip(sample, sketches, strict=True)
        if isinstance(s, BadImageError)
    }
    if not bad:
        sound = [sketch for sketch in sketches if isinstance(sketch, Sketch)]
        template, placed = settle(
            sound, [weights[face.name] for face in sample], canvas, sitting.each
        )
        done = {face.name: one for face, one in zip(sample, placed, strict=True)}
        textured = frozenset(face.name for face in sample[:_TEXTURED])
        blender = Blender(sketcher, template, weights, done, textured, plain=explain)
        sums = blend(workers, blender, counting)
        bad = sums.bad
    if bad:  # They have had a say in the shape, so all is done again without them.
        for name in (face.name for face in faces if face.name in bad):
            log.skip(name, bad[name])
        log.check()
        return draw(sitting, [f for f in faces if f.name not in bad], log, explain, passes + 1)

    picture = finish(sums, blender, sample, options.texture, sitting.each)
    names = [face.name for face in faces]
    for name in names:
        log.note(name, [*sums.notes.get(name, ()), *[TURNED] * (frontal.get(name, 1) < 0.85)])
    if picture.missing > 0.05:
        log.warn(f"No photo shows {picture.missing:.0%} of the face, so it fades out there.")
    influence = np.array([sums.shares.get(name, 0.0) for name in names]) / fsum(
        sums.shares.values()
    )
    due = np.array([sitting.weights[name] for name in names])
    return Portrait(
        image=backed(
            picture.person,
            picture.background,
            options.background,
            colour=sums.colour,
            gray=options.view.gray,
        ),
        landmarks=np.column_stack([canvas.target.real, canvas.target.imag]),
        names=names,
        influence=influence,
        outliers=influence < 0.5 * due / due.sum(),
        skipped=log.skipped,
        warnings=log.warnings,
        _options=options,
        _inputs=sitting.inputs,
        _leads=picture.leads,
        _cluttered=picture.cluttered,
        _passes=passes,
        _evidence=gather_evidence(workers, blender, counting, sums) if explain else None,
    )
