"""Make the README's strip: a demo face, moved along the difference of the demo's women and men.

Usage: .venv/bin/python scripts/make_strip.py outputs/readme/transform.jpg
"""

import sys

import numpy as np
from PIL import Image

import facerep
from facerep.io.sources.demo import SAMPLES

SIDE_CROP = 50  # pixels that are cut from the left and the right of each step


def main(output: str) -> None:
    # The samples are ordered by gender. The eighth is a composite of both, so it is not used.
    samples = sorted(SAMPLES.glob("*.jpg"))
    women = samples[:7]
    men = samples[8:]
    # A portrait of a single photo is that photo, upright and in the portraits' frame.
    photo = facerep.representative_portrait(samples[4])
    steps = facerep.transform(photo, men, from_=women, amount="-0.5:1.5:5")
    strip = np.hstack([step.image[:, SIDE_CROP:-SIDE_CROP] for step in steps])
    levels = np.rint(255 * strip).astype(np.uint8)
    Image.fromarray(levels).save(output, quality=88, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
