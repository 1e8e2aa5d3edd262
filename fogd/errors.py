"""The one exception, and the one warning, that users are meant to see."""


class FogdError(Exception):
    """Bad input. The message names the file, the place and the remedy."""


class FogdWarning(UserWarning):
    """Doubtful input that could still be used. The message says what was done with it."""
