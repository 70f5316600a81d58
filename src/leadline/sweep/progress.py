"""How a sweep tells of its progress. Drawing it is the caller's business."""


class Progress:
    """Shows nothing. Called from the sweep's thread, with estimates of seconds on one core."""

    def begin(self, stage: str, seconds: float, units: int) -> None:
        """A stage with this much to do has started."""

    def advance(self, seconds: float, units: int) -> None:
        """This much more is finished."""

    def end(self) -> None:
        """The stage is over, finished or not."""

    def say(self, text: str) -> None:
        """A sentence that explains a wait."""
