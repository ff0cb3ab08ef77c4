"""Check each face's landmarks against those of the other faces in a set.

The checks find landmarks of another scheme, hidden landmarks, mirrored shapes and odd shapes.

A *shape* is a complex array of landmarks x + iy, in which a hidden landmark is NaN. Its complex
conjugate is a mirror image of it. Its *radius* is the RMS distance of the landmarks from their
centroid. A *scheme* is a layout of landmarks, such as iBUG's 68. A fitted similarity is the map
z -> a z + b, whose scale is abs(a).
"""

from collections.abc import Sequence
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from facerep.faces.landmarks.schemes import (
    IBUG,
    IBUG_LANDMARK_COUNT,
    is_known_scheme,
    is_mirrored,
)
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius

_OTHER_SCHEME_REASON = "it has {} landmarks, where most images have {}"

# How many times the shapes are aligned, and their median is taken, to fill in hidden landmarks.
_FILLING_ROUNDS = 2
# A shape is aligned as its mirror image only if that fits this many times as well.
_MIRROR_FIT_RATIO = 1.2

# At most this many shapes are tried as the reference that decides which shapes are mirrored.
_MAX_REFERENCE_CANDIDATES = 50
# A shape counts as mirrored, or as not mirrored, if its two correlations differ by more than this.
# Two landmarks, or landmarks in a line, are much the same either way, and count as neither.
_MIN_CORRELATION_GAP = 0.2
# A symmetric shape differs from its renumbered mirror image by less than this RMS, in radii.
_MAX_ASYMMETRY = 0.15

# A shape is odd if its RMS error is this many times the set's median. The limit follows the set,
# because where heads are turned both ways, none of them is near the typical shape.
_ODD_ERROR_RATIO = 2
# Bounds on that limit, in radii. The upper one is more than any turn of the head causes.
_MIN_ODD_ERROR = 0.35
_MAX_ODD_ERROR = 0.75
# A landmark is a stray if its error is over this many radii, and this many times its face's median.
_MIN_STRAY_ERROR = 0.8
_STRAY_ERROR_RATIO = 4
# Up to this many strays are reported by number. With more, only the whole shape is judged.
_MAX_STRAYS = 3
# A fit to a quite unlike shape may shrink to a point. This floor prevents a division by zero.
_MIN_FITTED_RADIUS = 1e-9


def find_scheme_mismatches(shapes_by_image: Sequence[Sequence[Shape]]) -> list[str | None]:
    """Return for each image why its landmarks do not match the set's scheme, or None if they do.

    Each image has any number of shapes. They must all have the set's commonest number of landmarks.
    """
    counts = [len(shape) for shapes in shapes_by_image for shape in shapes]
    usual_count = mode(counts) if counts else 0
    reasons: list[str | None] = []
    for shapes in shapes_by_image:
        odd_counts = [len(shape) for shape in shapes if len(shape) != usual_count]
        reason = _OTHER_SCHEME_REASON.format(odd_counts[0], usual_count) if odd_counts else None
        reasons.append(reason)
    return reasons


def fill_hidden_landmarks(shapes: Sequence[Shape]) -> list[Shape]:
    """Return the shapes, with each hidden landmark put where the other faces typically have it."""
    if not any(np.isnan(shape).any() for shape in shapes):
        return list(shapes)

    # Build a template that has every landmark: the median of the aligned shapes. It starts as the
    # most complete shape. Ties go by the bytes, so the order of the shapes does not matter.
    template = min(shapes, key=lambda shape: (np.isnan(shape).sum(), shape.tobytes()))
    for _ in range(_FILLING_ROUNDS):
        aligned = np.array([_align_by_visible_landmarks(shape, template) for shape in shapes])
        template = _median_of_visible_landmarks(aligned)

    filled = []
    for shape in shapes:
        estimate = _align_by_visible_landmarks(template, shape)
        filled.append(np.where(np.isnan(shape), estimate, shape))
    return filled


def _median_of_visible_landmarks(shapes: Shape) -> Shape:
    """Return each landmark's median x and y over a (faces, landmarks) array, ignoring NaN.

    A landmark that is hidden in every face has no median. It takes that of the visible landmark
    with the nearest index, because a duplicate point does not distort a warp between faces.
    """
    indices = np.arange(shapes.shape[1])
    is_always_hidden = np.isnan(shapes).all(axis=0)
    visible_indices = indices[~is_always_hidden]
    index_gaps = abs(indices[:, None] - visible_indices)  # (landmarks, visible landmarks)
    # For a landmark that is visible in some face, this is its own index.
    nearest_visible = visible_indices[index_gaps.argmin(axis=1)]

    points = shapes[:, nearest_visible]  # Each column now has a value in some face.
    median: Shape = np.nanmedian(points.real, axis=0) + 1j * np.nanmedian(points.imag, axis=0)
    return median


def _align_by_visible_landmarks(shape: Shape, target: Shape) -> Shape:
    """Return ``shape``, or its mirror image, fitted to ``target`` by the landmarks that both show.

    If too few landmarks are shared for a fit, all are put at the target's centroid.
    """
    is_shared = ~(np.isnan(shape) | np.isnan(target))
    shared = shape[is_shared]
    if len(shared) < 2 or rms_radius(shared) == 0:
        return np.full_like(shape, np.nanmean(target))

    direct_fit = fit_similarity(shared, target[is_shared])
    mirrored_fit = fit_similarity(shared.conj(), target[is_shared])
    # A least-squares fit shrinks a shape that matches badly: the better fit has the larger scale.
    if abs(mirrored_fit.a) > _MIRROR_FIT_RATIO * abs(direct_fit.a):
        return mirrored_fit(shape.conj())
    return direct_fit(shape)


def find_mirrored_shapes(shapes: Sequence[Shape]) -> NDArray[np.bool_]:
    """Return which shapes have left and right swapped.

    Each shape is compared with a reference, which is one of them. So if all the shapes are
    mirrored, they agree with each other, and none is reported.
    """
    # The gain is how much better a shape correlates with the reference once that is mirrored.
    reference, mirroring_gains = _compare_with_reference(shapes)
    opposes_reference = mirroring_gains > _MIN_CORRELATION_GAP
    matches_reference = mirroring_gains < -_MIN_CORRELATION_GAP
    if not opposes_reference.any():
        return np.zeros(len(shapes), bool)

    # A known scheme says which way round is right. Otherwise the majority is taken to be right.
    if is_known_scheme(reference):
        reference_is_mirrored = is_mirrored(reference)
    else:
        reference_is_mirrored = opposes_reference.sum() > matches_reference.sum()
    return matches_reference if reference_is_mirrored else opposes_reference


def _compare_with_reference(shapes: Sequence[Shape]) -> tuple[Shape, NDArray[np.float64]]:
    """Choose a central shape as the reference, and return it with a *gain* for each shape.

    The gain is the shape's correlation with the reference's mirror image, minus that with the
    reference itself. It is positive if the two are opposite ways round.
    """
    unit_shapes = np.array([shape - shape.mean() for shape in shapes])
    unit_shapes /= np.linalg.norm(unit_shapes, axis=1, keepdims=True)
    stride = len(shapes) // _MAX_REFERENCE_CANDIDATES + 1
    candidates = unit_shapes[::stride]

    # For centred unit shapes c and s, |sum(conj(c) * s)| is their correlation at the best rotation.
    # The mirror image of c is conj(c), which gives |sum(c * s)|. Both are (candidates, shapes).
    direct_correlation = abs(candidates.conj() @ unit_shapes.T)
    mirrored_correlation = abs(candidates @ unit_shapes.T)

    # The reference is the candidate that is most like all the shapes, whichever way round they are.
    best_correlation = np.maximum(direct_correlation, mirrored_correlation)
    best = best_correlation.sum(axis=1).argmax()
    return candidates[best], mirrored_correlation[best] - direct_correlation[best]


def search_mirror_order(shape: Shape) -> NDArray[np.intp] | None:
    """Search for each landmark's counterpart on the other side of the face, and return its index.

    Return None if the landmarks are not symmetric. This serves schemes that have no table.
    """
    # SciPy's optimisers are slow to import, and most runs never come here.
    from scipy.optimize import linear_sum_assignment

    centred = shape - shape.mean()
    reflection = _best_reflection(centred)
    # Pair each landmark (a row) with a different reflected one (a column), as closely as possible.
    squared_distances = abs(centred[:, None] - reflection) ** 2
    _, order = linear_sum_assignment(squared_distances)
    asymmetry = rms_radius(centred - reflection[order])
    return order if asymmetry < _MAX_ASYMMETRY * rms_radius(shape) else None


def _best_reflection(centred: Shape) -> Shape:
    """Return the mirror image of a centred shape, rotated by whole degrees to lie closest to it."""

    def mean_distance_to_nearest_landmark(reflection: Shape) -> float:
        distances = abs(reflection[:, None] - centred)
        return float(distances.min(axis=1).mean())

    rotations = np.exp(1j * np.radians(np.arange(360)))
    reflections = (rotation * centred.conj() for rotation in rotations)
    return np.asarray(min(reflections, key=mean_distance_to_nearest_landmark))


def find_shape_anomalies(shapes: Sequence[Shape], typical: Shape) -> list[str | None]:
    """Return for each shape a warning if it is very unlike the set's typical shape, or None."""
    templates = [typical]
    if len(typical) == IBUG_LANDMARK_COUNT:
        # The typical head may be turned to one side. A head that is turned to the other is not odd,
        # so the mirror image, with left and right renumbered, is a second template.
        templates.append(typical.conj()[IBUG.mirror_order])

    errors = np.array([_landmark_errors(shape, templates) for shape in shapes])  # in radii
    rms_errors = np.sqrt(np.mean(errors**2, axis=1))
    max_rms_error = np.clip(
        _ODD_ERROR_RATIO * np.median(rms_errors), _MIN_ODD_ERROR, _MAX_ODD_ERROR
    )
    return [_describe_anomaly(face_errors, max_rms_error) for face_errors in errors]


def _landmark_errors(shape: Shape, templates: Sequence[Shape]) -> NDArray[np.float64]:
    """Fit each template to ``shape``, and return the landmarks' distances from the best fit.

    The distances are in radii of that fitted template.
    """
    errors_by_template = []
    for template in templates:
        fitted = fit_similarity(template, shape)(template)
        radius = max(rms_radius(fitted), _MIN_FITTED_RADIUS)
        errors_by_template.append(abs(shape - fitted) / radius)
    return np.asarray(min(errors_by_template, key=np.sum))


def _describe_anomaly(errors: NDArray[np.float64], max_rms_error: float) -> str | None:
    """Return a warning about a face whose landmarks have these errors, in radii; or None."""
    stray_limit = max(_MIN_STRAY_ERROR, _STRAY_ERROR_RATIO * np.median(errors))
    strays = np.flatnonzero(errors > stray_limit)
    numbers = ", ".join(str(index + 1) for index in strays)
    if len(strays) == 1:
        return f"a landmark is far from its usual place (number {numbers}, counting from 1)"
    if 1 < len(strays) <= _MAX_STRAYS:
        return f"landmarks are far from their usual places (numbers {numbers}, counting from 1)"
    if np.sqrt(np.mean(errors**2)) > max_rms_error:
        return (
            "its landmarks are unlike the set's typical shape; "
            "the head may be turned far to one side, or the landmarks may be in another order"
        )
    return None
