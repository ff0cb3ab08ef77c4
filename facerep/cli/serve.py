"""``facerep app``."""


def app() -> None:
    raise NotImplementedError
