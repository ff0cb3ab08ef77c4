"""The public functions. They import the rest only once OpenCV is known to be there."""

from collections.abc import Hashable, Mapping
from importlib.util import find_spec
from typing import Any, Literal

from numpy.typing import ArrayLike

from facerep.basics.files import PathLike
from facerep.errors import ArgumentError, FacerepError, missing_extra
from facerep.images.pixels import Size
from facerep.portrait.options import Options
from facerep.portrait.result import Portrait
from facerep.sources.inputs import Images, gather


def representative_portrait(
    images: Images,
    weights: PathLike | ArrayLike | None = None,
    *,
    texture: float = 1,
    background: str = "keep",
    landmarks: PathLike | None = None,
    faces: str = "largest",
    person: PathLike | None = None,
    save_landmarks: PathLike | None = None,
    save_aligned: PathLike | None = None,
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
    skip_bad
        Leave out unreadable files. A photo with no face is always left out.

    The others are as for `facerep.representative_face`.
    """
    keywords = dict(locals())
    del keywords["images"]
    options = Options.of(**keywords)
    check_installed()
    from facerep.portrait.pipeline import portray

    return portray(gather(images), options)


def group_portraits(
    images: Images,
    groups: Literal["folder"] | Mapping[str, Hashable],
    weights: PathLike | ArrayLike | None = None,
    **keywords: Any,
) -> dict[Any, Portrait]:
    """A portrait for each group, by its label. All share one frame and scale.

    ``groups`` is "folder", for a group a subfolder, or maps image names to labels. Labels that
    differ only in case or spacing are one. The keywords are those of `representative_portrait`.
    """
    if not (hasattr(groups, "items") or (isinstance(groups, str) and groups == "folder")):
        raise ArgumentError(
            f"groups must be 'folder' or a mapping of names to labels; got {groups!r}"
        )
    options = Options.of(weights, **keywords)
    check_installed()
    from facerep.portrait.groups import portray_groups
    from facerep.tables.groups import Grouping

    grouping = Grouping(["folder"]) if isinstance(groups, str) else Grouping(given=groups)
    return portray_groups(gather(images), grouping, options, compare=False).portraits


def check_installed() -> None:
    if not find_spec("cv2"):
        raise FacerepError(missing_extra("align", "a portrait"))
