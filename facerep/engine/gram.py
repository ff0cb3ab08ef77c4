"""Compute the Gram matrix of 8-bit images exactly, at the speed of float32.

The Gram matrix holds the inner product of every pair of images. With the images as the rows of a
matrix X, it is X @ X.T, and it determines all the distances between them.

X is cut into *tiles* of consecutive columns, and the tiles' products are added up in float64. A
tile is narrow enough for its product to be exact in float32. A *strip* is a run of tiles that is
read from storage at once.

X is given as a *stack*. Its images are the rows ``stack.rows`` of ``stack.storage``, which is in
memory or in a scratch file, and each has ``stack.layout.length`` columns.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from facerep.engine.local import LocalStack
from facerep.engine.storage import Indices, Storage
from facerep.solvers.nodes import Rows
from facerep.solvers.solution import Matrix
from facerep.support.threads import run_in_threads, split_range

# Subtracted from every pixel. It changes no distance, and bounds a product of two pixels by 2^14.
_MID_GRAY = 128
# Columns. A sum of 1,024 such products is an integer of at most 2^24, which float32 holds exactly.
_TILE_WIDTH = 1024
# Several tiles are read at once, because a read from a scratch file costs a system call per image.
_TILES_PER_STRIP = 8
# Float64 matrices of the Gram matrix's size that are needed to factorise it afterwards.
_FACTORISATION_MATRICES = 5


def gram_matrix(stack: LocalStack) -> Matrix:
    """Return the (p, p) inner products of a stack's p uint8 images, after subtracting 128.

    The tiles are divided among the threads. Each thread sums ``tile @ tile.T`` over its own tiles,
    and the threads' sums are then added.
    """
    stack.passes.add()  # This reads every pixel once, which the stack counts as one pass.
    column_count = stack.layout.length
    tile_count = math.ceil(column_count / _TILE_WIDTH)
    tiles_by_thread = split_range(tile_count, parts=stack.threads)
    strips_by_thread = [_read_strips(stack.storage, stack.rows, tiles) for tiles in tiles_by_thread]
    multiply = partial(_sum_tile_products, image_count=len(stack.rows))
    gram, *other_sums = run_in_threads(multiply, strips_by_thread)
    for thread_sum in other_sums:
        gram += thread_sum  # Adding in place saves another (p, p) matrix.
    return gram


def gram_bytes(count: int, threads: int) -> int:
    """Return the bytes needed to compute and factorise the Gram matrix of ``count`` images."""
    float32_matrix = 4 * count**2
    float64_matrix = 8 * count**2
    float32_tile = 4 * count * _TILE_WIDTH
    uint8_strip = count * _TILE_WIDTH * _TILES_PER_STRIP
    per_thread = float64_matrix + float32_matrix + float32_tile + uint8_strip
    return threads * per_thread + _FACTORISATION_MATRICES * float64_matrix


def _read_strips(storage: Storage, rows: Indices, tiles: slice) -> Iterator[Rows]:
    """Yield a range of tiles a strip at a time, as uint8 arrays of shape (len(rows), columns)."""
    for first_tile in range(tiles.start, tiles.stop, _TILES_PER_STRIP):
        end_tile = min(first_tile + _TILES_PER_STRIP, tiles.stop)
        columns = slice(first_tile * _TILE_WIDTH, end_tile * _TILE_WIDTH)
        yield storage.read(rows, columns)


def _sum_tile_products(strips: Iterator[Rows], image_count: int) -> Matrix:
    """Return the sum of ``tile @ tile.T`` over all tiles of the strips, after subtracting 128."""
    total = np.zeros((image_count, image_count))
    # These two buffers are reused for every tile.
    product = np.empty_like(total, dtype=np.float32)
    tile_buffer = np.empty((image_count, _TILE_WIDTH), np.float32)
    for strip in strips:
        for start in range(0, strip.shape[1], _TILE_WIDTH):
            pixels = strip[:, start : start + _TILE_WIDTH]
            tile = tile_buffer[:, : pixels.shape[1]]  # The image's last tile may be narrower.
            np.copyto(tile, pixels)
            tile -= _MID_GRAY
            total += np.matmul(tile, tile.T, out=product)
    return total
