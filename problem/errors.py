"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that flowgap refuses. The message names the cause and is fit to show to the user."""
