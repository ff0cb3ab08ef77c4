"""The public function. It imports the rest only once OpenCV is known to be there."""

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
    """A portrait for each group, by its label. All share one frame and scale.

    ``groups`` is "folder", for a group a subfolder, or maps image names to labels. Labels that
    differ only in case or spacing are one. The keywords are those of `representative_portrait`.
    """
    if not (hasattr(groups, "items") or (isinstance(groups, str) and groups == "folder")):
        raise ArgumentError(
            f"groups must be 'folder' or a mapping of names to labels; got {groups!r}"
        )
    options = PortraitOptions.of(weights, **keywords)
    require_opencv("a portrait")
    from facerep.io.tables.photos.groups import Grouping
    from facerep.jobs.compare.groups import make_group_portraits

    grouping = Grouping(["folder"]) if isinstance(groups, str) else Grouping(given=groups)
    return make_group_portraits(gather_inputs(images), grouping, options, compare=False).portraits
