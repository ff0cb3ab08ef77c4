"""The sample faces behind ``--demo``, which need no download.

They are composites that show no real person; see samples/CREDIT.txt.
"""

from pathlib import Path

SAMPLES = Path(__file__).with_name("samples")
"""For ``portrait`` and the app: colour photos that vary in size, position and tilt."""

ALIGNED_SAMPLES = Path(__file__).with_name("aligned_samples")
"""For ``compute``: the same faces in grey, aligned and cropped as the FEI images are."""
