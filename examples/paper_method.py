"""The representative face of a set of images, in plain NumPy, to be read beside the paper.

P. Soto-Quiros, "Aspectos Computacionales del Problema de Fermat-Weber y sus Algoritmos de
Solución", doi:10.1590/SciELOPreprints.4669. This is its simulation 4, solved by its algorithm 1.

    python examples/paper_method.py faces/*.jpg --output face.png

The images must be aligned, of one size, and all grey or all colour, with 8 or 16 bits a channel.
`facerep compute` gives the same picture. It also takes sets that do not fit in memory, and proves
how close its answer is to the optimum. Of just two images, every blend is optimal: this script then
returns one of them, and `facerep compute` their midpoint.
"""

import argparse

import imageio.v3 as iio
import numpy as np

TOLERANCE = 1e-9  # The iteration stops at a step this short.
MAX_ITERATIONS = 10_000


def representative_face(paths):
    """Return the representative face of the image files, from 0 to 1, and each image's weight."""
    # 1. Load the images, with pixels from 0 to 1.
    images = [load_image(path) for path in paths]
    shape = images[0].shape
    if any(image.shape != shape for image in images):
        raise ValueError("the images must have one size, and be all grey or all colour")

    # 2. Vectorise by columns ("F", for Fortran order). Row i of `nodes` is the paper's b_i.
    nodes = np.array([image.ravel(order="F") for image in images])

    # 3. Measure each image's distance to the mean image.
    distances = np.linalg.norm(nodes - nodes.mean(axis=0), axis=1)

    # 4. Give less weight to the images that are further from the mean.
    all_equal = (nodes == nodes[0]).all()
    weights = np.ones(len(nodes)) if all_equal else 1 - 0.9 * distances / distances.max()

    # 5. Find the x that minimises f(x) = sum of w_i |x - b_i|.
    x = weiszfeld(nodes, weights)

    # 6. Reshape x into an image, undoing step 2.
    return x.reshape(shape, order="F"), weights


def load_image(path):
    """Return the pixels of an image file as floats from 0 to 1."""
    pixels = iio.imread(path)
    return pixels / np.iinfo(pixels.dtype).max


def weiszfeld(nodes, weights):
    """Return the point that minimises the weighted sum of the distances to the nodes."""
    # Find the node b_j with the lowest objective. Any copies of it count as one node with it.
    objectives = [weights @ np.linalg.norm(nodes - node, axis=1) for node in nodes]
    b_j = nodes[np.argmin(objectives)]
    is_b_j = (nodes == b_j).all(axis=1)
    w_j = weights[is_b_j].sum()

    # Theorem 1: b_j is optimal if the gradient R_j of the other nodes' terms has |R_j| <= w_j.
    offsets = b_j - nodes[~is_b_j]
    coefficients = weights[~is_b_j] / np.linalg.norm(offsets, axis=1)
    R_j = coefficients @ offsets
    R_j_norm = np.linalg.norm(R_j)
    if R_j_norm <= w_j:
        return b_j

    # Formula (3): start one step downhill from b_j. From there, no iterate lands on a node.
    direction = -R_j / R_j_norm
    step_length = (R_j_norm - w_j) / coefficients.sum()
    x = b_j + step_length * direction

    # Algorithm 1: move to the mean of the nodes, weighted by w_i / |x - b_i|.
    for _ in range(MAX_ITERATIONS):
        coefficients = weights / np.linalg.norm(nodes - x, axis=1)
        next_x = coefficients @ nodes / coefficients.sum()
        if np.linalg.norm(next_x - x) <= TOLERANCE:
            return next_x
        x = next_x
    raise RuntimeError(f"Weiszfeld's method did not converge in {MAX_ITERATIONS} iterations")


def main():
    parser = argparse.ArgumentParser(description="Compute the representative face of some images.")
    parser.add_argument("images", nargs="+", help="aligned image files of one size")
    parser.add_argument("-o", "--output", default="representative.png", help="the file to write")
    arguments = parser.parse_args()

    face, weights = representative_face(arguments.images)
    iio.imwrite(arguments.output, np.rint(255 * face).astype(np.uint8))
    for path, weight in zip(arguments.images, weights, strict=True):
        print(f"{path}: weight {weight:.4f}")
    print(f"Wrote {arguments.output}")


if __name__ == "__main__":
    main()
