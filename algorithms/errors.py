"""The errors a user can act on. Each message is one line naming the cause and the remedy."""


class ChromDecodeError(Exception):
    """Base of every error raised on bad input. `exit_code` follows OpenMS's TOPP tools."""

    exit_code = 8


class MissingFileError(ChromDecodeError):
    exit_code = 1


class UnreadableFileError(ChromDecodeError):
    exit_code = 2


class CorruptFileError(ChromDecodeError):
    exit_code = 3


class EmptyFileError(ChromDecodeError):
    exit_code = 4


class OutputError(ChromDecodeError):
    exit_code = 5


class OptionError(ChromDecodeError):
    exit_code = 6


class MissingOptionError(ChromDecodeError):
    exit_code = 7


class ExternalError(ChromDecodeError):
    """Another program, such as a cluster's scheduler, failed."""

    exit_code = 9


class UnsuitableDataError(ChromDecodeError):
    """The data were read, but cannot answer the question asked."""

    exit_code = 11


class NotARunError(UnsuitableDataError):
    """A sound table, but of peaks or samples."""
