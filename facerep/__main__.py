"""``python -m facerep``."""

from facerep.cli import main

if __name__ == "__main__":
    main()
