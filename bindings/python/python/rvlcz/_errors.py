"""The exceptions."""

from ._report import Report


class Error(OSError):
    """The input is not an rvlcz file, or cannot be used. As in gzip, this is an OSError."""

    __module__ = "rvlcz"


class DamageError(Error):
    """Some bytes are not proven, or an end mark is missing."""

    __module__ = "rvlcz"

    def __init__(self, report: Report) -> None:
        first = next((part for part in report.ranges if not part.proven), None)
        if report.mixed:
            cause = "the packets come from different files that began alike"
        elif first:
            cause = f"damage remains from offset {first.start}; pass accept_damage=True to go on"
        else:
            cause = (
                "an end mark is missing, so the file was cut short or is still being written; "
                "pass accept_damage=True to take what there is"
            )
        super().__init__(cause)
        self.report = report

    def __reduce__(self) -> tuple[type["DamageError"], tuple[Report]]:
        return type(self), (self.report,)
