"""The paper's simulation 4: the representative face of 12 and of all 400 FEI images.

FEI is the face database that the paper uses. The figures are numbered as they are in the paper.
"""

from collections.abc import Sequence
from pathlib import Path

from facerep.io.images.encode import encode_image
from facerep.io.sources.inputs import gather_inputs
from facerep.jobs.compute.options import ComputeOptions
from facerep.jobs.compute.pipeline import compute
from facerep.report import figures
from facerep.report.face_map import draw_face_map
from facerep.report.style import figure_to_png
from facerep.support.files import write_atomically

# The paper's first example takes this many images: two each of the first six people.
SMALL_SET_SIZE = 12


def simulation_4(folder: Path, images: Sequence[Path]) -> list[Path]:
    """Write the paper's figures 3 to 8 into ``folder``, and return their paths.

    ``images`` are all the FEI images, in order. Figures 6b and 8b are left out, because the paper
    made them with a generative upscaler.
    """
    png_by_number = _small_set_figures(images[:SMALL_SET_SIZE])
    face_of_all = compute(gather_inputs(images), ComputeOptions())
    png_by_number["8a"] = face_of_all._repr_png_()

    paths = []
    for number, png in png_by_number.items():
        path = folder / f"figure_{number}.png"
        write_atomically(path, png)
        paths.append(path)
    return paths


def _small_set_figures(images: Sequence[Path]) -> dict[str, bytes]:
    """Return figures 3 to 7 as PNG files, by their numbers in the paper.

    They show the inputs (3), their mean (4), their distances and weights (5), the representative
    face (6a), and a map of the inputs around it (7).
    """
    inputs = gather_inputs(images)
    # `explain` adds the evidence: the thumbnails, distances and angles that figure 7 is drawn from.
    face = compute(inputs, ComputeOptions(), explain=True)
    assert face._evidence is not None
    pixels = [source.decode().pixels for source in inputs.sources]
    return {
        "3": figure_to_png(figures.draw_input_images(face, pixels)),
        "4": encode_image(face.mean, ".png", bit_depth=8, provenance="the plain mean"),
        "5a": figure_to_png(figures.draw_bar_chart(face, face.distances, "Distance to the mean")),
        "5b": figure_to_png(figures.draw_bar_chart(face, face.weights, "Weight")),
        "6a": face._repr_png_(),
        "7": figure_to_png(draw_face_map(face, face._evidence)),
    }
