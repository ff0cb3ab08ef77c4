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

    The result has ``image``, ``landmarks``, ``amount``, ``warnings`` and ``save(path)``. For
    several amounts or photos it is a list of results: all the amounts of the first photo, then
    those of the next.

    Parameters
    ----------
    photo
        A path, an array of pixels or a portrait; or several photos.
    to, from_
        A photo, a portrait, or a folder, which stands for its portrait. Without ``from_``, each
        photo starts from itself. ``to="mirror"`` is the photo's own mirror image.
    amount
        From -3 to 3: a number, several, or text such as "50%", "-0.5,0.5" or "0:1:11".
    shape, colour
        Multiply the amount for the change of shape and of colour; 0 leaves that one unchanged.
    region
        Where colour changes: the "face", or "all" of the picture.
    mask
        "oval", or "face" from forehead to chin: show only that, on white.
    faces, person
        Which faces of ``photo`` change. With "all", they change together in one picture.

    The other parameters are as for `facerep.representative_portrait`.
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
