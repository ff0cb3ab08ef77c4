"""General image processing: geometry, resampling, filters and tone.

An *image* is an (H, W) or (H, W, channels) array. Unless a function says otherwise, it is float32
and runs from 0 (black) to 1 (white). A *plane* is an (H, W) array with one number for each pixel,
such as a weight or a mask. A *size* is (width, height).

OpenCV is optional for facerep. `geometry`, `mesh` and `resample` work without it, and `smoothing`
needs only SciPy. The other modules import it, so call `require_opencv` before importing them.
"""
