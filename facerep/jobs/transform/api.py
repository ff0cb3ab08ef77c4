"""The public function `facerep.transform`."""

from typing import Any

from facerep.faces.options import Person
from facerep.io.sources.inputs import Images
from facerep.jobs.portrait.result import Portrait
from facerep.jobs.transform.options import (
    Amount,
    TransformOptions,
    check_mirror_arguments,
    is_single_amount,
)
from facerep.jobs.transform.result import Transform
from facerep.support.files import PathLike
from facerep.support.opencv import require_opencv

PictureLike = Images | Portrait | Transform


def transform(
    photo: PictureLike,
    to: PictureLike,
    from_: PictureLike | None = None,
    *,
    amount: Amount = 0.5,
    shape: float = 1,
    colour: float = 1,
    region: str = "face",
    mask: str | None = None,
    landmarks: PathLike | None = None,
    faces: str = "largest",
    person: Person = None,
    save_landmarks: PathLike | None = None,
    landmark_format: str = "pts",
    skip_bad: bool = False,
    jobs: int | None = None,
    progress: bool = False,
) -> Any:
    """Move the face in a photo along the difference from one face to another.

    The face becomes ``photo + amount * (to - from_)``, in both its shape and its colour.

    A *portrait*, below, is the representative face of a set of photos, as
    `facerep.representative_portrait` returns it.

    Parameters
    ----------
    photo
        The picture to change: a path, an array of pixels or a portrait; or several photos.
    to, from_
        Each is a photo, a portrait, or a folder of photos, of which a portrait is then made.
        Without ``from_``, each photo moves straight towards ``to``. With ``to="mirror"``, it moves
        towards its own mirror image.
    amount
        How much of the difference to add, from -3 to 3. It is a number, several numbers, or text:
        "50%", the list "-0.5,0.5", or "0:1:11" for 11 even steps from 0 to 1.
    shape, colour
        Multiply the amount for the change of shape and of colour; 0 leaves that one unchanged.
    region
        Where colour changes: the "face", or "all" of the picture.
    mask
        "oval", or "face" from forehead to chin: show only that, on white.
    faces, person
        Change the "largest" face of each photo, or "all" its faces together. With ``person``, one
        or more example photos, change only that person's face.

    The other parameters are as for `facerep.representative_portrait`.

    Returns
    -------
    Transform or list of Transform
        One photo and one amount give one result, with ``image``, ``landmarks``, ``amount``,
        ``warnings`` and ``save(path)``. Several give a list: all the amounts of the first photo,
        then those of the next.
    """
    options = TransformOptions.from_keywords(
        amount=amount,
        shape=shape,
        colour=colour,
        region=region,
        mask=mask,
        landmarks=landmarks,
        faces=faces,
        person=person,
        save_landmarks=save_landmarks,
        landmark_format=landmark_format,
        skip_bad=skip_bad,
        jobs=jobs,
        progress=progress,
    )
    check_mirror_arguments(to, from_)
    require_opencv("a transform")
    # These modules import OpenCV, which is optional.
    from facerep.jobs.transform.arguments import read_picture_argument
    from facerep.jobs.transform.pipeline import transform_in_memory

    photos = read_picture_argument(photo)
    results = transform_in_memory(photos, to, from_, options)
    if is_single_amount(amount) and photos.is_single_picture:
        return results[0]
    return results
