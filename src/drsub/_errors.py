"""The package's own errors and warnings."""


class OracleError(ValueError):
    """A user's function gave a NaN, an infinity or an answer of the wrong shape."""

    _point: object = None  # where f was not finite, if that is the cause


class SubmodularityWarning(UserWarning):
    """A run saw, beyond rounding, that a user's function is not DR-submodular."""
