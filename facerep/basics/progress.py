"""Progress bars on standard error. tqdm is imported only to show one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


@contextmanager
def bar(show: bool, label: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Give a function to call with each amount of work done."""
    if not show:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(desc=label, total=total, unit=f" {unit}", leave=False) as meter:
        yield meter.update
