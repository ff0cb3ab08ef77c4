"""Simulation 4: the representative face of 12 and of all 400 FEI images."""

from collections.abc import Sequence
from pathlib import Path

from facerep.io.images.encode import encode
from facerep.io.sources.inputs import gather
from facerep.jobs.compute.options import Options
from facerep.jobs.compute.pipeline import compute
from facerep.report import figures
from facerep.support.files import write_atomically


def simulation_4(folder: Path, images: Sequence[Path]) -> list[Path]:
    """Figures 3 to 8, but for 6b and 8b, which the paper made with a generative upscaler."""
    twelve = gather(images[:12])
    face = compute(twelve, Options(), explain=True)
    assert face._evidence is not None
    pictures = {
        "3": figures.png(figures.gallery(face, [one.decode().pixels for one in twelve.sources])),
        "4": encode(face.mean, ".png", 8, "the plain mean"),
        "5a": figures.png(figures.bars(face, face.distances, "Distance to the mean")),
        "5b": figures.png(figures.bars(face, face.weights, "Weight")),
        "6a": face._repr_png_(),
        "7": figures.png(figures.face_map(face, face._evidence)),
        "8a": compute(gather(images), Options())._repr_png_(),
    }
    paths = [folder / f"figure_{number}.png" for number in pictures]
    for path, content in zip(paths, pictures.values(), strict=True):
        write_atomically(path, content)
    return paths
