import pytest

from facerep import FacerepError
from facerep.io.sources.cache import cache_root


def test_a_missing_home_folder_is_a_clear_error():
    with pytest.raises(FacerepError, match=r"no home folder.*--data-dir"):
        cache_root("~no-such-user-of-this-computer/cache")
