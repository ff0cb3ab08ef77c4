"""What a job may use, and how its ``--memory`` is spent."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from facerep.engine.layout import Layout
from facerep.errors import ArgumentError, FacerepError
from facerep.io.sources.source import Source
from facerep.solvers.checks import check_count
from facerep.support.text import format_bytes
from facerep.support.threads import available_cores

# Numbers in a block of images. Fewer, and Python's overhead keeps the threads from running at once.
_BLOCK = 320_000
# Float64 copies of a block that a thread may hold: differences, squares, powers and its sums.
_COPIES = 6
# Bytes for each pixel of a photo being decoded: Pillow's copy, NumPy's, and the filtered one.
_DECODING = 16
_SAMPLES = 5
# Float64 images that a streamed solve holds, besides two for each step that Anderson remembers.
_VECTORS = 8
_DEPTH = 5
# Float64 copies of the result that no budget does without. Measured: 5.4 to 5.7.
_RESULTS = 5.4
# Less than this is not worth the time that asking takes.
_SURELY_THERE = 10**8


@dataclass(frozen=True)
class Resources:
    memory: int = 10**9
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None:
            check_count("jobs", self.jobs)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise ArgumentError(f"scheduler must be an address or 'local'; got {self.scheduler!r}")

    @property
    def threads(self) -> int:
        return int(self.jobs or available_cores())


def parse_memory(memory: str | int) -> int:
    """Read "512MB", "1.5 GiB" or, from Python, a number of bytes."""
    if isinstance(memory, Integral) and int(memory) > 0:
        return int(memory)
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?|b)\s*", str(memory).lower())
    if match:
        power = " kmgt".index(match[2] or " ")
        if count := int(float(match[1]) * (1024 if match[3] else 1000) ** power):
            return count
    raise ArgumentError(f"memory must be a size with a unit, as in 512MB or 2GiB; got {memory!r}")


def check_memory_available(needed_bytes: float, what: str) -> None:
    """Refuse now what would run out of memory later. ``what`` is the subject of the message."""
    if needed_bytes > _SURELY_THERE:
        from facerep.support.memory import available

        if needed_bytes > (room := available()):
            raise FacerepError(
                f"{what} needs at least {format_bytes(needed_bytes)} of memory, but only "
                f"{format_bytes(room)} is available. Work at a smaller --size."
            )


def check_result(layout: Layout) -> None:
    """Refuse a layout in which not even the result could be worked out."""
    colour = "colour " if layout.shape[2:] else ""
    check_memory_available(
        _RESULTS * 8 * layout.length, f"a {colour}result of {layout.size} pixels"
    )


def block_height(layout: Layout) -> int:
    """Images in a block."""
    return max(1, _BLOCK // layout.length)


def pass_threads(layout: Layout, resources: Resources) -> int:
    return threads(_pass_bytes(layout), resources)


def decoding_bytes(sources: Sequence[Source]) -> int:
    """What one thread needs to decode an image, judged from a few headers."""
    sample = sources[:: len(sources) // _SAMPLES + 1]
    return _DECODING * max(1, *(source.pixel_count() for source in sample))


def threads(each: int, resources: Resources) -> int:
    """As many threads, needing ``each`` bytes, as half the budget has room for."""
    return max(1, min(resources.threads, resources.memory // 2 // each))


def anderson_depth(layout: Layout, memory: int) -> int:
    return max(2, min(_DEPTH, memory // 4 // (2 * 8 * layout.length)))


def fits(count: int, layout: Layout, resources: Resources, decoding: int) -> bool:
    """Whether the images fit in memory beside the working space."""
    solving = pass_threads(layout, resources) * _pass_bytes(layout)
    solving += (_VECTORS + 2 * anderson_depth(layout, resources.memory)) * 8 * layout.length
    return count * layout.nbytes + max(solving, decoding) <= resources.memory


def _pass_bytes(layout: Layout) -> int:
    return _COPIES * 8 * block_height(layout) * layout.length
