"""Prepare for one or more portraits: find the faces, weight them, and choose the frame.

A *face* is a photo with the landmarks of one person in it. A *shape* is a complex array of
landmarks, x + iy, and the *typical shape* is the geometric median of the set's shapes. *Head
coordinates* are eye distances from the head's axis at the level of the eyes. The *frame* is the
output picture. The *segmenter* is the model that finds a person's outline.

The *order of work* depends only on the photos' content, which makes the picture reproducible.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from facerep.engine.budget import check_memory_available
from facerep.engine.workers import Workers, start_workers
from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.collect import collect_face_set
from facerep.faces.landmarks.writers import round_as_saved
from facerep.faces.photos import landmarks_of, photo_names_of
from facerep.faces.saving import save_aligned, save_landmarks
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.decode import DecodedImage
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.segmenter import cached_segmenter, fetch_segmenter
from facerep.io.sources.source import Source
from facerep.jobs.portrait.framing import choose_framing
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.ordering import order_by_content
from facerep.jobs.portrait.pose import mirror_to_face_one_way, to_head_coordinates
from facerep.jobs.portrait.result import Portrait
from facerep.solvers.solution import Vector
from facerep.support.log import Log
from facerep.support.opencv import check_warp_size
from facerep.support.threads import MapFunction

WORKING_BYTES_PER_PIXEL = 320  # the memory that drawing a portrait needs for each of its pixels


@dataclass(frozen=True, eq=False)
class PortraitJob:
    """What all the portraits of one job share."""

    options: PortraitOptions
    workers: Workers
    """Threads or a cluster, for work that reads photos."""
    parallel_map: MapFunction
    """Like ``map``, on this process's threads, for work on arrays that are already in memory."""
    load_segmenter: Callable[[], bytes | None]
    """Returns the segmenter if the options allow it. The first call may download it."""
    inputs: list[Path]
    """The files that no output may replace."""
    faces: list[Source]
    """In the order given. Some may be mirrored, so that all face the same way."""
    unmirrored_faces: list[Source]
    """The same faces as they are in their photos."""
    rank: Mapping[str, int]
    """Each face's position in the reproducible order of work, by its name."""
    weights: Mapping[str, float]
    """The weight that the user gave each face, by its name, scaled so that the largest is 1."""
    name_column: str | None
    """The column that names the photos in the table of weights."""
    size: Size
    """Of the frame."""
    typical: Shape
    """The typical shape, in eye distances from the point between the eyes."""
    to_head: Similarity
    """From the coordinates of ``typical`` to head coordinates."""
    to_frame: Similarity
    """From head coordinates to pixels of the frame."""

    def weighted_faces(self, faces: Sequence[Source]) -> list[Source]:
        """Return those of ``faces`` whose weight is not 0, in the order of work."""
        weighted_faces = [face for face in faces if self.weights[face.name]]
        return sorted(weighted_faces, key=lambda face: self.rank[face.name])

    def save_faces(self, portraits: Mapping[str, Portrait], log: Log) -> None:
        """Save the landmarks and the aligned photos, if the options ask for them.

        The landmarks are those of every face and of every portrait. ``portraits`` is keyed by each
        portrait's file name without its suffix.
        """
        face_options = self.options.face_options
        xy_to_complex = np.array([1, 1j])  # takes (n, 2) landmarks to a shape
        shapes = {stem: portrait.landmarks @ xy_to_complex for stem, portrait in portraits.items()}
        # Saved landmarks must fit the user's files, so they are those from before any mirroring.
        save_landmarks(face_options, self.unmirrored_faces, shapes, log, self.size)
        if not face_options.save_aligned:
            return

        gray = self.options.working_format.gray
        # A reader decodes a photo and warps it to the landmarks of the portrait that it is in.
        readers = {}
        for stem, portrait in portraits.items():
            reader = AligningReader(self.size, gray, shapes[stem], warp=True)
            readers.update(dict.fromkeys(portrait.names, reader))
        faces = [face for face in self.faces if face.name in readers]
        read = partial(_read_aligned, readers)
        folder = face_options.save_aligned
        protected_files = self.inputs
        save_aligned(self.workers, folder, faces, read, protected_files)


@contextmanager
def start_job(
    inputs: Inputs, photos: Sequence[Source], options: PortraitOptions, log: Log
) -> Iterator[PortraitJob]:
    """Start the workers, prepare the faces in ``photos``, and yield the job.

    ``photos`` are those of ``inputs`` that are to be used. The workers stop when the context ends.
    """
    # Whatever can fail quickly is done before the long work.
    size = options.working_format.size or DEFAULT_FRAME_SIZE
    _check_frame_size(size)
    look_up_weights, name_column = _read_weights(options, inputs.sources, log)
    load_segmenter = cache(partial(_load_segmenter, options))
    # A new background always needs the segmenter, so any download is tried now.
    if options.cuts_people_out:
        load_segmenter()

    with ExitStack() as cleanup:
        workers = cleanup.enter_context(start_workers(options.resources))
        pool = ThreadPoolExecutor(options.resources.threads)
        cleanup.callback(pool.shutdown, cancel_futures=True)

        # With need_face off, a photo without a face is skipped, and is not an error.
        found_faces, unmirrored_typical = collect_face_set(
            workers, photos, options.face_options, log, need_face=False
        )
        unmirrored_faces = _round_landmarks(found_faces)
        weights = _relative_weights(unmirrored_faces, look_up_weights)
        faces, typical = mirror_to_face_one_way(workers, unmirrored_faces, unmirrored_typical)
        ordered_faces = order_by_content(workers, faces)
        weighted_faces = [face for face in ordered_faces if weights[face.name]]
        # For turned heads, this corrects the typical shape's centre and scale.
        to_head = to_head_coordinates(typical)
        protected_files = inputs.paths(options.weights_file, *options.face_options.input_paths)
        yield PortraitJob(
            options=options,
            workers=workers,
            parallel_map=pool.map,
            load_segmenter=load_segmenter,
            inputs=protected_files,
            faces=faces,
            unmirrored_faces=unmirrored_faces,
            rank={face.name: position for position, face in enumerate(ordered_faces)},
            weights=weights,
            name_column=name_column,
            size=size,
            typical=typical,
            to_head=to_head,
            to_frame=choose_framing(workers, weighted_faces, to_head(typical), size),
        )


def _check_frame_size(size: Size) -> None:
    """Raise an error if a portrait of ``size`` is too large for OpenCV or for the memory."""
    width, height = size
    check_warp_size(size, "a portrait")
    needed_bytes = WORKING_BYTES_PER_PIXEL * width * height
    check_memory_available(needed_bytes, f"a portrait of {width}x{height} pixels")


def _read_weights(
    options: PortraitOptions, photos: Sequence[Source], log: Log
) -> tuple[Callable[[Sequence[str]], Vector], str | None]:
    """Check the user's weights against ``photos``, before any face is detected.

    Return a function from the names of faces to their weights, and the column that names the photos
    if the weights come from a table. A face has the weight of the photo that it is in.
    """
    if options.weights is None:
        return lambda face_names: np.ones(len(face_names)), None
    # Imported here because most portraits need no table.
    from facerep.io.tables.photos.weights import load_given_weights

    photo_names = dict.fromkeys(photo.name for photo in photos)  # an ordered set
    photo_weights = load_given_weights(options.weights, list(photo_names), log, options.name_column)

    def look_up_weights(face_names: Sequence[str]) -> Vector:
        return photo_weights.look_up(photo_names_of(face_names, photo_names))

    return look_up_weights, photo_weights.name_column


def _relative_weights(
    faces: Sequence[Source], look_up_weights: Callable[[Sequence[str]], Vector]
) -> dict[str, float]:
    """Return each face's weight by its name, scaled so that the largest is 1."""
    names = [face.name for face in faces]
    weights = look_up_weights(names)
    relative_weights = weights / weights.max()
    return dict(zip(names, relative_weights.tolist(), strict=True))


def _load_segmenter(options: PortraitOptions) -> bytes | None:
    """Return the content of the segmenter's file, or None to do without it.

    It is downloaded only for a new background or an explicitly sharp head. Otherwise it is used if
    it is already in the cache, unless the head is to be soft anyway.
    """
    if options.cuts_people_out or options.head == "sharp":
        return fetch_segmenter(options.data_dir, announce=options.announce)
    if options.forces_soft_head:
        return None
    content = cached_segmenter(options.data_dir)  # empty if it is not in the cache
    return content or None


def _round_landmarks(faces: Sequence[Source]) -> list[Source]:
    """Return the faces with their landmarks rounded as a landmark file would hold them.

    Optical flow magnifies the slightest change, so this is what lets a later run from saved
    landmarks give the same picture.
    """
    return [
        replace(face, landmarks=round_as_saved(shape))
        for face, shape in zip(faces, landmarks_of(faces), strict=True)
    ]


def _read_aligned(readers: Mapping[str, AligningReader], face: Source) -> DecodedImage:
    """Return a face as warped by its own reader, which ``readers`` gives by the face's name."""
    reader = readers[face.name]
    return reader(face)
