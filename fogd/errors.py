"""The one exception, and the one warning, that users are meant to see."""

import sys


class FogdError(Exception):
    """Bad input. The message names the file, the place and the remedy."""


class FogdWarning(UserWarning):
    """Doubtful input that could still be used. The message says what was done with it."""


def how_to_get(extra: str) -> str:
    """Never by fogd's name alone, for which pip might fetch somebody else's package."""
    return (
        f"To get it, install fogd again with [{extra}] after its wheel, or after the name in "
        "'fogd @ git+URL', or run this in its source folder:\n"
        f"  {sys.executable} -m pip install '.[{extra}]'"
    )
