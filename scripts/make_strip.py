"""Make the README's strip: a demo face, moved along the difference of the demo's women and men.

.venv/bin/python scripts/make_strip.py outputs/readme/transform.jpg
"""

import sys

import numpy as np
from PIL import Image

import facerep
from facerep.io.sources.demo import SAMPLES

faces = sorted(SAMPLES.glob("*.jpg"))
women, men = faces[:7], faces[8:]
photo = facerep.representative_portrait(faces[4])  # upright, and in the portraits' frame
steps = facerep.transform(photo, men, from_=women, amount="-0.5:1.5:5")
strip = np.hstack([step.image[:, 50:-50] for step in steps])
Image.fromarray(np.rint(255 * strip).astype(np.uint8)).save(sys.argv[1], quality=88, optimize=True)
