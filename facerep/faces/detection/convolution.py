"""Run the convolutional layers of dlib's networks with NumPy's matrix products.

dlib's wheels have no BLAS. There the same weights take many times as long, and hold the GIL.
Activations are float32 arrays of shape (height, width, channels).

A layer's ``weights`` are (kernel rows, kernel columns * input channels, output channels).
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from facerep.io.images.pixels import Pixels

# The red, green and blue levels that dlib's input layers subtract.
_MEAN_COLOUR = np.array([122.782, 117.001, 104.298], np.float32)


class ConvLayer(NamedTuple):
    """A convolution with square kernels."""

    weights: Pixels
    """Of shape (kernel rows, kernel columns * input channels, output channels)."""
    bias: Pixels
    """Of shape (output channels,)."""
    stride: int


def normalise_input(pixels: Pixels) -> Pixels:
    """Return an 8-bit grey or colour image as the three channels that a first layer takes."""
    return np.asarray((np.atleast_3d(pixels) - _MEAN_COLOUR) / 256)


def fold_normalisation(layer: ConvLayer, gain: Pixels, shift: Pixels) -> ConvLayer:
    """Return one layer that applies ``layer``, and then x -> gain * x + shift to each channel."""
    return ConvLayer(layer.weights * gain, layer.bias * gain + shift, layer.stride)


def convolve(activations: Pixels, layer: ConvLayer) -> Pixels:
    """Return the layer's output, of shape (output height, output width, output channels).

    A layer of stride 1 pads its input with zeros, and so keeps its size. Other layers do not pad.
    Each row of the kernel takes one matrix product. That copies far less than the usual single
    product for the whole kernel (im2col).
    """
    kernel_size = len(layer.weights)
    stride = layer.stride
    if stride == 1:
        margin = kernel_size // 2
        activations = np.pad(activations, [(margin, margin), (margin, margin), (0, 0)])

    # This is (input height, output width, kernel_size * input channels).
    windows = _row_windows(activations, kernel_size, stride)
    output_height = (len(activations) - kernel_size) // stride + 1
    output_width = windows.shape[1]
    output_pixels = output_height * output_width

    # Kernel row k multiplies the input rows k, k + stride, k + 2 * stride, and so on. To make those
    # one contiguous slice, the rows are grouped by their index modulo the stride. At a stride of 2,
    # kernel row 3 needs the rows 3, 5, 7, ...: that is group 1 (the odd rows), from its index 1.
    row_groups = [np.ascontiguousarray(windows[first::stride]) for first in range(stride)]

    output = np.tile(layer.bias, (output_pixels, 1))
    for kernel_row, row_weights in enumerate(layer.weights):
        group = row_groups[kernel_row % stride]
        start_in_group = kernel_row // stride
        inputs = group[start_in_group : start_in_group + output_height]
        output += inputs.reshape(output_pixels, -1) @ row_weights
    return output.reshape(output_height, output_width, -1)


def _row_windows(activations: Pixels, kernel_size: int, stride: int) -> Pixels:
    """Return the values that one kernel row covers, at each of its positions in each input row.

    The result is a view of shape (height, output width, kernel_size * channels).
    """
    height, _, channels = activations.shape
    flat_rows = activations.reshape(height, -1)
    windows = sliding_window_view(flat_rows, kernel_size * channels, axis=1)
    values_per_stride = stride * channels  # In a flat row, each pixel takes ``channels`` values.
    return windows[:, ::values_per_stride]
