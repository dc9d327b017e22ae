"""The errors and warnings that are meant for the user's eyes."""


class GlobalcombError(Exception):
    """A failure whose message names the cause and the remedy; shown without a traceback."""


class InputError(GlobalcombError, ValueError):
    """A file, array or setting that cannot be used as given."""


class SourceError(GlobalcombError):
    """A download failed, or the stored data is missing or unreadable."""


class SolverError(GlobalcombError, RuntimeError):
    """A solver is not installed, not licensed for the model, or did not finish."""


class GlobalcombWarning(UserWarning):
    """The result stands, but something about its input deserves a look."""
