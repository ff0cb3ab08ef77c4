"""The public function `facerep.group_portraits`."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from facerep.errors import ArgumentError
from facerep.io.sources.inputs import Images, gather_inputs
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.result import Portrait
from facerep.support.files import PathLike
from facerep.support.opencv import require_opencv


def group_portraits(
    images: Images,
    groups: Literal["folder"] | Mapping[str, Hashable],
    weights: PathLike | ArrayLike | None = None,
    **keywords: Any,
) -> dict[Any, Portrait]:
    """Blend each group of photos into one portrait, and return the portraits by their labels.

    All portraits have the same size, and show their faces at the same scale.

    ``groups`` is "folder", which makes each subfolder a group, or a mapping from image names to
    labels, such as {"ann.jpg": "female"}. Labels that differ only in case or spacing name the same
    group. The other arguments are those of `representative_portrait`.
    """
    by_folder = isinstance(groups, str) and groups == "folder"
    is_mapping = hasattr(groups, "items")
    if not (by_folder or is_mapping):
        raise ArgumentError(
            f"groups must be 'folder' or a mapping of names to labels; got {groups!r}"
        )
    options = PortraitOptions.from_keywords(weights, **keywords)
    require_opencv("a portrait")
    # Imported only now, because making portraits needs OpenCV, which is optional.
    from facerep.io.tables.photos.groups import Grouping
    from facerep.jobs.compare.groups import make_group_portraits

    grouping = Grouping(["folder"]) if isinstance(groups, str) else Grouping(given=groups)
    return make_group_portraits(gather_inputs(images), grouping, options, compare=False).portraits
