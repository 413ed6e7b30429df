"""gnpar: a parallel network simplex for generalized networks."""

from gnpar._errors import GnparWarning, InputError, ResourceError, VerificationError
from gnpar._network import OUTSIDE, Network
from gnpar._version import VERSION as __version__

__all__ = [
    "OUTSIDE",
    "GnparWarning",
    "InputError",
    "Network",
    "ResourceError",
    "VerificationError",
    "__version__",
]
