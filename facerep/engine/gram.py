"""The exact Gram matrix of 8-bit images, at the speed of float32."""

from collections.abc import Iterator

import numpy as np

from facerep.engine.local import LocalStack
from facerep.solvers.nodes import Rows
from facerep.solvers.solution import Matrix
from facerep.support.threads import run_in_threads, split_range

# With pixels less 128, a sum of 1,024 products is an integer of at most 2^24: exact in float32.
_TILE = 1024
# Tiles fetched at once, since each fetch from a scratch file costs a system call for every image.
_STRIP = 8


def gram(stack: LocalStack) -> Matrix:
    """The inner products of the images less 128, in one pass over tiles of columns."""
    rows = stack.rows
    stack.passes.add()

    def strips(share: slice) -> Iterator[Rows]:
        for tile in range(share.start, share.stop, _STRIP):
            last = min(tile + _STRIP, share.stop)
            yield stack.storage.read(rows, slice(tile * _TILE, last * _TILE))

    def multiply(feed: Iterator[Rows]) -> Matrix:
        total = np.zeros((len(rows), len(rows)))
        product = np.empty_like(total, dtype=np.float32)
        buffer = np.empty((len(rows), _TILE), np.float32)
        for strip in feed:
            for start in range(0, strip.shape[1], _TILE):
                pixels = strip[:, start : start + _TILE]
                tile = buffer[:, : pixels.shape[1]]
                np.copyto(tile, pixels)
                tile -= 128
                total += np.matmul(tile, tile.T, out=product)
        return total

    shares = split_range(-(-stack.layout.length // _TILE), stack.threads)
    return np.asarray(sum(run_in_threads(multiply, [strips(share) for share in shares])))


def gram_bytes(count: int, threads: int) -> int:
    """The memory that `gram` and the factoring after it need."""
    return threads * count * (12 * count + (4 + _STRIP) * _TILE) + 5 * 8 * count**2
