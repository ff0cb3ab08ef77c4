"""Simulation 4: the representative face of 12 and of all 400 FEI images."""

from collections.abc import Sequence
from pathlib import Path

from facerep.io.images.encode import encode_image
from facerep.io.sources.inputs import gather_inputs
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.pipeline import compute
from facerep.report import figures
from facerep.support.files import write_atomically


def simulation_4(folder: Path, images: Sequence[Path]) -> list[Path]:
    """Figures 3 to 8, but for 6b and 8b, which the paper made with a generative upscaler."""
    twelve = gather_inputs(images[:12])
    face = compute(twelve, ComputeOptions(), explain=True)
    assert face._evidence is not None
    pictures = {
        "3": figures.figure_to_png(
            figures.gallery(face, [one.decode().pixels for one in twelve.sources])
        ),
        "4": encode_image(face.mean, ".png", 8, "the plain mean"),
        "5a": figures.figure_to_png(figures.bars(face, face.distances, "Distance to the mean")),
        "5b": figures.figure_to_png(figures.bars(face, face.weights, "Weight")),
        "6a": face._repr_png_(),
        "7": figures.figure_to_png(figures.face_map(face, face._evidence)),
        "8a": compute(gather_inputs(images), ComputeOptions())._repr_png_(),
    }
    paths = [folder / f"figure_{number}.png" for number in pictures]
    for path, content in zip(paths, pictures.values(), strict=True):
        write_atomically(path, content)
    return paths
