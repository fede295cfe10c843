"""The errors that Sharerig raises on purpose, each with the command line's exit code."""


class SharerigError(Exception):
    """Base class. The message names the cause and the remedy."""

    exit_code = 2


class InputError(SharerigError, ValueError):
    """A file, a value or an argument cannot be used."""


class SetupError(SharerigError):
    """A tool or a package that the job needs is missing."""


class RigError(SharerigError):
    """The rig did not do what was asked."""

    exit_code = 3


class LinkError(RigError):
    """The board cannot be reached, or the link to it was lost."""


class RigFaultError(RigError):
    """The firmware latched a fault. `fault` is its stable name, such as `overload`."""

    def __init__(self, fault: str, message: str) -> None:
        super().__init__(fault, message)
        self.fault = fault

    def __str__(self) -> str:
        return str(self.args[1])
