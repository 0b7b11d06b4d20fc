"""What can go wrong, in the library's own words."""


class Error(ValueError):
    """A record, a setting or a file that cannot be used. The message names the cause and the remedy."""


class StoppedError(Error):
    """A simulator has stopped at its last good state. `Simulator.restart` lets it go on."""


class RecordWarning(UserWarning):
    """Something about a record, or about its model, that bears on how far the result can be trusted."""
