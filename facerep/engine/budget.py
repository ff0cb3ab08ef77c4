"""The resources that a job may use, and how its memory budget (``--memory``) is spent.

The budget decides how many threads run, and whether the decoded images stay in memory or go to a
scratch file. A solver reads the images in *passes*. In a pass, each thread takes one *block* of a
few images at a time and converts it to float64.

A `Layout` gives the size of one image: it has ``length`` values, and is stored in ``nbytes``.
`Resources` holds the budget in bytes (``memory``), and the most threads to use (``threads``).
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from facerep.engine.layout import Layout
from facerep.errors import ArgumentError, NotEnoughMemoryError
from facerep.io.sources.source import Source
from facerep.solvers.checks import check_count
from facerep.support.text import format_bytes_pair
from facerep.support.threads import available_cores

_FLOAT64_BYTES = 8

# Pixel values in a block. With fewer, Python's overhead keeps the threads from running at once.
_VALUES_PER_BLOCK = 320_000
# Float64 copies of a block that a thread may hold: differences, squares, powers and its sums.
_COPIES_PER_BLOCK = 6

# Bytes for each pixel of a photo being decoded: Pillow's copy, NumPy's, and the filtered one.
_DECODING_BYTES_PER_PIXEL = 16
# The most image headers that are read to estimate how large the photos are.
_MAX_SAMPLED_HEADERS = 5

# Float64 images that a solver holds, not counting the history of Anderson acceleration.
_SOLVER_VECTORS = 8
# Float64 images that Anderson acceleration holds for each earlier step that it remembers.
_VECTORS_PER_ANDERSON_STEP = 2
_MIN_ANDERSON_DEPTH = 2  # steps remembered, however small the budget
_MAX_ANDERSON_DEPTH = 5  # steps remembered, however large the budget

# Float64 copies of the result that a job needs, however small its budget. Measured: 5.4 to 5.7.
_MIN_RESULT_COPIES = 5.4
# A need of up to this many bytes is not worth the time that it takes to ask the system.
_ASSUMED_AVAILABLE_BYTES = 10**8

# A size in lower case: a number followed by "b", or by a unit such as "m", "mb", "mi" or "mib".
_MEMORY_SIZE = r"\s*(?P<number>\d+\.?\d*|\.\d+)\s*(?:(?P<prefix>[kmgt])(?P<binary>i?)b?|b)\s*"
_EXPONENT_OF_PREFIX = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}


@dataclass(frozen=True)
class Resources:
    """What a job may use, and whether it shows its progress."""

    memory: int = 10**9
    """The memory budget in bytes. On an existing Dask cluster, each worker has this much."""
    jobs: int | None = None
    """The most threads to use, or None for one on each core."""
    scheduler: str | None = None
    """A Dask scheduler's address, "local" to start a cluster, or None to use threads only."""
    progress: bool = False
    """Whether to draw progress bars."""

    def __post_init__(self) -> None:
        if self.jobs is not None:
            check_count("jobs", self.jobs)
        is_address = isinstance(self.scheduler, str) and self.scheduler != ""
        if self.scheduler is not None and not is_address:
            raise ArgumentError(f"scheduler must be an address or 'local'; got {self.scheduler!r}")

    @property
    def threads(self) -> int:
        """The most threads to use. The memory budget may allow fewer."""
        return int(self.jobs or available_cores())


def parse_memory(memory: str | int) -> int:
    """Return the bytes in a size such as "512MB" or "1.5 GiB". An integer is already in bytes."""
    if isinstance(memory, Integral) and int(memory) > 0:
        return int(memory)
    text = str(memory).lower()
    if match := re.fullmatch(_MEMORY_SIZE, text):
        base = 1024 if match["binary"] else 1000
        unit = base ** _EXPONENT_OF_PREFIX[match["prefix"]]
        byte_count = int(float(match["number"]) * unit)
        if byte_count > 0:
            return byte_count
    raise ArgumentError(f"memory must be a size with a unit, as in 512MB or 2GiB; got {memory!r}")


def check_memory_available(needed_bytes: float, what: str) -> None:
    """Raise now if the system cannot provide ``needed_bytes``, instead of running out later.

    ``what`` needs the memory, and is the subject of the error message: "a portrait of 500x600".
    """
    if needed_bytes <= _ASSUMED_AVAILABLE_BYTES:
        return
    from facerep.support.memory import available_memory  # Imported late, because it imports psutil.

    available_bytes = available_memory()
    if needed_bytes > available_bytes:
        needed_text, available_text = format_bytes_pair(needed_bytes, available_bytes)
        shortage = (
            f"{what} needs at least {needed_text} of memory, but only "
            f"{available_text} is available."
        )
        raise NotEnoughMemoryError(f"{shortage} Use a smaller --size.", shortage)


def check_result_fits(layout: Layout) -> None:
    """Raise if the system lacks the memory to compute even one result with this layout."""
    needed_bytes = _MIN_RESULT_COPIES * _FLOAT64_BYTES * layout.length
    result = "a colour result" if layout.is_colour else "a result"
    check_memory_available(needed_bytes, f"{result} of {layout.size_text} pixels")


def images_per_block(layout: Layout) -> int:
    """Return how many images a thread reads at a time during a pass."""
    return max(1, _VALUES_PER_BLOCK // layout.length)


def decoding_bytes(sources: Sequence[Source]) -> int:
    """Estimate the bytes that one thread needs to decode an image, from a few images' headers."""
    stride = len(sources) // _MAX_SAMPLED_HEADERS + 1
    pixel_counts = [source.pixel_count() for source in sources[::stride]]
    most_pixels = max(1, *pixel_counts)  # An unreadable header gives 0, and callers divide by this.
    return _DECODING_BYTES_PER_PIXEL * most_pixels


def affordable_threads(bytes_per_thread: int, resources: Resources) -> int:
    """Return how many threads to run: as many as fit in half the budget, and at least one."""
    affordable = resources.memory // 2 // bytes_per_thread
    return max(1, min(resources.threads, affordable))


def threads_per_pass(layout: Layout, resources: Resources) -> int:
    """Return how many threads read the images during a solver's pass."""
    return affordable_threads(_pass_bytes_per_thread(layout), resources)


def anderson_depth(layout: Layout, memory: int) -> int:
    """Return how many earlier steps Anderson acceleration remembers.

    ``memory`` is the budget in bytes. The steps may fill a quarter of it, within fixed limits.
    """
    bytes_per_step = _VECTORS_PER_ANDERSON_STEP * _FLOAT64_BYTES * layout.length
    affordable = memory // 4 // bytes_per_step
    return max(_MIN_ANDERSON_DEPTH, min(affordable, _MAX_ANDERSON_DEPTH))


def images_fit_in_memory(
    count: int, layout: Layout, resources: Resources, *, total_decoding_bytes: int
) -> bool:
    """Return whether the budget holds ``count`` decoded images, and the memory to work on them.

    ``total_decoding_bytes`` is what all the decoding threads need together. Decoding ends before
    solving starts, so the working memory is that of whichever stage needs more.
    """
    working_bytes = max(_solving_bytes(layout, resources), total_decoding_bytes)
    return count * layout.nbytes + working_bytes <= resources.memory


def _solving_bytes(layout: Layout, resources: Resources) -> int:
    """Return a solver's working memory: its threads' blocks, and its own image-sized vectors."""
    block_bytes = threads_per_pass(layout, resources) * _pass_bytes_per_thread(layout)
    depth = anderson_depth(layout, resources.memory)
    vector_count = _SOLVER_VECTORS + _VECTORS_PER_ANDERSON_STEP * depth
    return block_bytes + vector_count * _FLOAT64_BYTES * layout.length


def _pass_bytes_per_thread(layout: Layout) -> int:
    """Return the memory that one thread needs for its block during a pass."""
    values_in_block = images_per_block(layout) * layout.length
    return _COPIES_PER_BLOCK * _FLOAT64_BYTES * values_in_block
