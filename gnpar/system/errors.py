"""The exceptions and the warning that gnpar raises."""


class InputError(ValueError):
    """The caller's data or arguments are wrong. The message names the place and the cause."""


class StructureError(InputError):
    """A model is not the network that was asked for, or needs HiGHS where the options forbid it."""


class ResourceError(RuntimeError):
    """This machine cannot run the solve as asked. The message says what is needed."""


class VerificationError(RuntimeError):
    """An answer failed its proof. `solve` raises this rather than return such an answer."""


class GnparWarning(UserWarning):
    """The answer is right, but it was not reached in the way that was asked for."""
