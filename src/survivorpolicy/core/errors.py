"""The two ways in which the package objects to its input."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """There is a result, but something about the data bears on how to read it."""
