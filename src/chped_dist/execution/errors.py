"""The ways in which a sweep ends early. What had finished is in its folder."""


class SweepError(RuntimeError):
    """The machine failed the sweep: a full disk, or no actor that can work."""


class Stopped(KeyboardInterrupt):
    """Ctrl-C or SIGTERM."""

    def __init__(self, signal_number: int) -> None:
        super().__init__()
        self.signal_number = signal_number
