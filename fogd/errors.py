"""The one exception that users are meant to see."""


class FogdError(Exception):
    """Bad input. The message names the file, the place and the remedy."""
