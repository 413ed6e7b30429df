"""The generators by name, for the command line and for study configs."""

from collections.abc import Callable

from gnpar._network import Network
from gnpar.generators._gtgen import gtgen
from gnpar.generators._mpgen import mpgen
from gnpar.generators._netgeng import netgeng

GENERATORS: dict[str, Callable[..., Network]] = {"gtgen": gtgen, "mpgen": mpgen, "netgeng": netgeng}
