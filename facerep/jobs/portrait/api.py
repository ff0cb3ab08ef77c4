"""The public function that makes a portrait."""

from numpy.typing import ArrayLike

from facerep.faces.options import Person
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Images, gather_inputs
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.result import Portrait
from facerep.support.files import PathLike
from facerep.support.opencv import require_opencv


def representative_portrait(
    images: Images,
    weights: PathLike | ArrayLike | None = None,
    *,
    texture: float = 1,
    background: str = "keep",
    head: str = "auto",
    mask: str | None = None,
    name_column: str | None = None,
    landmarks: PathLike | None = None,
    faces: str = "largest",
    person: Person = None,
    save_landmarks: PathLike | None = None,
    save_aligned: PathLike | None = None,
    landmark_format: str = "pts",
    size: str | Size | None = None,
    gray: bool = False,
    skip_bad: bool = False,
    memory: str | int = "1GB",
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    progress: bool = False,
) -> Portrait:
    """Blend the faces in some photos into one face that looks like a photograph.

    Every photo contributes. `facerep.representative_face` solves an optimisation problem and
    certifies its accuracy. This function does not, so its result has no such certificate.

    Parameters
    ----------
    images
        The photos: a path, such as that of a folder, or a list of paths or image arrays.
    weights
        The path of a table of names and weights, or one number for each image. Default: equal.
    texture
        How much fine detail to restore, from 0 to 3. 0 gives the smooth blend, and 1 gives the
        detail of a typical input.
    background
        "keep", "transparent", or a colour such as "white" or "#d7d7d7". The last two cut each
        person out, with a model that is downloaded to ``data_dir`` on first use.
    head
        "soft" blends every photo, and blurs the hair and background where the photos disagree.
        "sharp" gives the head a crisp outline, and takes the detail of the hair and of the clothes
        from one photo each. "auto" is sharp if most backdrops are plain or that model has already
        been downloaded, but is soft with a ``mask``.
    mask
        Show only an "oval", or the "face" from forehead to chin, on ``background`` or on white.
    name_column
        The column of the table that holds the photos' names. By default it is found automatically.
    skip_bad
        Skip unreadable files instead of raising an error. A photo with no face is always skipped.

    The other parameters are as for `facerep.representative_face`.
    """
    options = PortraitOptions.from_keywords(
        weights,
        texture=texture,
        background=background,
        head=head,
        mask=mask,
        name_column=name_column,
        landmarks=landmarks,
        faces=faces,
        person=person,
        save_landmarks=save_landmarks,
        save_aligned=save_aligned,
        landmark_format=landmark_format,
        size=size,
        gray=gray,
        skip_bad=skip_bad,
        memory=memory,
        jobs=jobs,
        scheduler=scheduler,
        data_dir=data_dir,
        progress=progress,
    )
    require_opencv("a portrait")
    # The pipeline imports OpenCV, so it can be imported only after that check.
    from facerep.jobs.portrait.pipeline import make_portrait

    return make_portrait(gather_inputs(images), options).portrait
