"""``facerep transform``."""


def transform() -> None:
    raise NotImplementedError
