from labqa.text import one_line


class StampError(Exception):
    """Why a time stamp could not be had, or does not hold."""

    def __init__(self, message: str) -> None:
        super().__init__(one_line(message))  # it may quote a server or a file, and goes to a terminal
