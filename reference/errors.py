"""The one error for input that cannot be used. A failed check is a finding, never an exception."""


class InputError(Exception):
    """The input could not be used. The message names the file, the place, the cause and the way out."""
