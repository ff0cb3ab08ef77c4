"""The public function. It imports the rest only once OpenCV is known to be there."""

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
    """Blend the faces in some photos into one that looks like a photograph and counts everyone.

    Unlike `facerep.representative_face`, the result is no optimum and carries no certificate.

    Parameters
    ----------
    weights
        The path of a table of names and weights, or one number an image. Default: equal.
    texture
        0 is the smooth blend; 1 has the fine detail of a typical input.
    background
        "keep", "transparent", or a colour such as "white" or "#d7d7d7". The last two cut each
        person out, with a model that is downloaded to ``data_dir`` on first use.
    head
        "soft": all is from everyone, and goes out of focus where the photos disagree. "sharp": a
        common outline, with the strands of hair and the clothes of one photo each. "auto": sharp
        if the backdrops are plain or the model is in the cache.
    mask
        "oval", or "face" from forehead to chin: show only that, on ``background`` or on white.
    name_column
        The column of a table that names the photos. Default: the one that does.
    skip_bad
        Leave out unreadable files. A photo with no face is always left out.

    The others are as for `facerep.representative_face`.
    """
    keywords = dict(locals())
    del keywords["images"]
    options = PortraitOptions.of(**keywords)
    require_opencv("a portrait")
    from facerep.jobs.portrait.pipeline import make_portrait

    return make_portrait(gather_inputs(images), options).portrait
