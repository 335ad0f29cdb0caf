"""The one kind of error that is the user's to mend."""


class SimrelError(ValueError):
    """Bad input. The message names the place and the cause, and needs no traceback."""
