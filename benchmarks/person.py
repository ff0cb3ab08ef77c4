"""How surely and how fast --person finds someone from a poor photo, among a hundred strangers."""

from functools import partial

import numpy as np
from PIL import Image, ImageFilter

from benchmarks.measure import DATA, compare_calls, target
from facerep import representative_face
from facerep.engine.budget import Resources
from facerep.engine.workers import start_workers
from facerep.faces.detection.identity import matches
from facerep.faces.detection.person import described, views_of
from facerep.io.sources.source import Source
from facerep.support.log import Log

SIDE = 675  # of the turned and the smiling photos; the neutral ones are halved to it
FORMS = {
    "as it is": lambda image: image,
    "135 pixels": lambda image: image.resize((135, 135), Image.LANCZOS),
    "blurred": lambda image: image.filter(ImageFilter.GaussianBlur(6)),
    "grey": lambda image: image.convert("L"),
}


def person():
    finding()
    speed()


def finding():
    """The set has everyone's neutral and smiling photos in every form, and is described once."""
    paths = sorted([*(DATA / "london").glob("*.jpg"), *(DATA / "london_smiling").glob("*.jpg")])
    turned = [Source(path.name, path) for path in sorted((DATA / "london_turned").rglob("*.jpg"))]
    people, photos = np.tile([path.name[:3] for path in paths], len(FORMS)), []
    with start_workers(Resources()) as workers:
        for form in FORMS.values():
            sources = [Source(path.name, path) for path in paths]
            photos += workers.map_sources(
                lambda s, f=form: described(_in(f, s)).descriptions, sources
            )
        for name in list(FORMS)[:3]:
            wanted = workers.map_sources(
                lambda s, f=FORMS[name]: views_of(_in(f, s), Log(False)), turned
            )
            found = there = strangers = 0
            for example, views in zip(turned, wanted, strict=True):
                own = people == example.name[:3]
                taken = np.array([match is not None for match in matches([views], photos)])
                found, there = found + taken[own].sum(), there + own.sum()
                strangers += taken[~own].sum()
                others = [photos[index] for index in np.flatnonzero(~own)]
                for count in (0, 1, 2):
                    few = [photos[index] for index in np.flatnonzero(own)[:count]]
                    strangers += sum(map(bool, matches([views], few + others)[count:]))
            target(f"{name}: share found of {there} photos", found / there, at_least=0.9)
            target(
                f"{name}: strangers taken, with all, two, one and none of them",
                strangers,
                at_most=0,
            )


def speed():
    """Nearly all are strangers, on plain backdrops and on cluttered ones."""
    for name in ("london", "house"):
        example = min((DATA / name).glob("*.jpg"))
        job = partial(representative_face, DATA / name, align="shape")
        seconds, _ = compare_calls({"without": job, "with": partial(job, person=example)}, rounds=1)
        ratio = seconds["with"] / seconds["without"]
        target(f"{name}: times the {seconds['without']:.1f} s without it", ratio, at_most=3)


def _in(form, source):
    with Image.open(source.path) as image:
        return Source(source.name, pixels=np.asarray(form(image.reduce(image.width // SIDE))))
