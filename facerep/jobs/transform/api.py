"""The public function. It imports the rest only once OpenCV is known to be there."""

from typing import Any

from facerep.faces.options import Person
from facerep.io.sources.inputs import Images
from facerep.jobs.portrait.result import Portrait
from facerep.jobs.transform.options import Amount, TransformOptions, check_ends, is_one
from facerep.jobs.transform.result import Transform
from facerep.support.files import PathLike
from facerep.support.opencv import require_opencv

Picture = Images | Portrait | Transform


def transform(
    photo: Picture,
    to: Picture,
    from_: Picture | None = None,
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
    several amounts or photos it is a list of such, photo by photo.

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
        The part of the amount that applies to each.
    region
        Where colour changes: the "face", or "all" of the picture.
    mask
        "oval", or "face" from forehead to chin: show only that, on white.
    faces, person
        Which faces of ``photo`` change. With "all", they change together in one picture.

    The others are as for `facerep.representative_portrait`.
    """
    keywords = dict(locals())
    options = TransformOptions.of(
        **{k: v for k, v in keywords.items() if k not in ("photo", "to", "from_")}
    )
    check_ends(to, from_)
    require_opencv("a transform")
    from facerep.jobs.transform.given import Given
    from facerep.jobs.transform.pipeline import transform_all

    photos = Given.of(photo)
    results = transform_all(photos, to, from_, options)
    return results[0] if is_one(amount) and photos.single else results
