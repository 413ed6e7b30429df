"""NumPy archives: the network's arrays as they are, and everything else as JSON. Nothing is pickled."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from gnpar.formats.names import LinkNames
from gnpar.formats.streams import COMPRESSION_SUFFIXES, Source, binary_output, warn
from gnpar.model.beyond_linear import EXTRA_FIELDS
from gnpar.model.network import ARC_FIELDS, NODE_FIELDS, Network
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike
from gnpar.system.memory import check_size, memory_limit

VERSION = 2  # 1 is still written for a network without quadratic costs or integers
_VERSION_KEY = "gnpar_format"
_NAME_KEYS = ("node_names", "arc_names", "link_places")
_MEMORY_PER_NAME_BYTE = 6  # the array, its bytes, their text, and the strings
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    TypeError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TokenError,
)


def read(source: Source) -> Network:
    with source.binary() as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                return _read_archive(archive)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        except _DAMAGE as error:
            raise InputError(f"{source}: not a readable .npz archive: {error}") from None


def _read_archive(archive: zipfile.ZipFile) -> Network:
    _check_single(archive, _VERSION_KEY)
    version = int(_array(archive, _VERSION_KEY))
    if version > VERSION:
        raise InputError(f"the file has format {version}, newer than {VERSION}; upgrade gnpar")
    by_arc = [*ARC_FIELDS, *(field for field in EXTRA_FIELDS if f"{field}.npy" in archive.namelist())]
    _check_lengths(archive, by_arc)
    fields: dict[str, Any] = {field: _array(archive, field) for field in (*by_arc, *NODE_FIELDS)}
    fields.update({field: _array(archive, field).item() for field in ("maximize", "offset")})
    for field in ("node_names", "arc_names"):
        if f"{field}.npy" in archive.namelist():
            fields[field] = _names(archive, field)
    if "link_k.npy" in archive.namelist():
        fields["arc_names"] = _links(archive, fields.get("node_names", ()))
    return Network(**fields)


def _check_lengths(archive: zipfile.ZipFile, by_arc: Sequence[str]) -> None:
    """From the headers alone: a small archive can unpack to arrays of any size."""
    present = {name.removesuffix(".npy") for name in archive.namelist()}
    links = ("link_i", "link_j", "link_k") if "link_k" in present else ()
    num_nodes, num_arcs = _common_length(archive, NODE_FIELDS), _common_length(archive, (*by_arc, *links))
    for key in ("maximize", "offset"):
        _check_single(archive, key)
    check_size(num_nodes, num_arcs)
    names = sum(archive.getinfo(f"{key}.npy").file_size for key in _NAME_KEYS if key in present)
    if names > 1e7 and names * _MEMORY_PER_NAME_BYTE > memory_limit():
        raise InputError(f"too large: its names take {names / 1e9:.1f} GB before they are decoded")


def _common_length(archive: zipfile.ZipFile, keys: Sequence[str]) -> int:
    """A single value stands for all, as it does in a `Network`."""
    lengths = {key: _length(archive, key) for key in keys}
    first = next((key for key in keys if lengths[key] != 1), keys[0])
    for key, length in lengths.items():
        if length not in (1, lengths[first]):
            raise InputError(f"{key} has length {length:,}, but {first} has {lengths[first]:,}")
    return lengths[first]


def _check_single(archive: zipfile.ZipFile, key: str) -> None:
    if (length := _length(archive, key)) != 1:
        raise InputError(f"{key} has {length:,} values, and should have one")


def _length(archive: zipfile.ZipFile, key: str) -> int:
    """The number of items that an array declares, once it is known that the archive really holds them."""
    if f"{key}.npy" not in archive.namelist():
        raise InputError(f"not a gnpar network: it has no array named {key}")
    with archive.open(f"{key}.npy") as member:
        old = np.lib.format.read_magic(member) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(member)
    if dtype.kind not in "biuf":
        raise InputError(f"{key} holds {dtype} values; only numbers are read, and never a pickle")
    length = math.prod(shape)
    size = length * dtype.itemsize
    if size > archive.getinfo(f"{key}.npy").file_size or (size > 1e8 and size > memory_limit()):
        raise InputError(f"{key} declares {length:,} values, more than the file or this machine holds")
    return length


def _array(archive: zipfile.ZipFile, key: str) -> Array:
    _length(archive, key)
    with archive.open(f"{key}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _names(archive: zipfile.ZipFile, key: str) -> tuple[Any, ...]:
    def hashable(name: Any) -> Any:
        return tuple(map(hashable, name)) if isinstance(name, list) else name

    return tuple(map(hashable, json.loads(_array(archive, key).tobytes())))


def _links(archive: zipfile.ZipFile, node_names: Sequence[Any]) -> LinkNames:
    shared = {name: name for name in node_names}  # one copy of each string is enough
    places = tuple(shared.get(name, name) for name in _names(archive, "link_places"))
    i, j, k = (_array(archive, f"link_{part}") for part in "ijk")
    aligned = all(part.dtype.kind in "iu" and part.shape == (len(k),) for part in (i, j, k))
    if not aligned or any(np.any((end < 0) | (end >= len(places))) for end in (i, j)):
        raise InputError("link_i, link_j and link_k do not match link_places")
    return LinkNames(places, i, j, k)


def write(network: Network, path: PathLike) -> None:
    arrays = {field: getattr(network, field) for field in (*ARC_FIELDS, *NODE_FIELDS, "maximize", "offset")}
    arrays |= {_VERSION_KEY: VERSION if network._extras() else 1, **network._extras()}
    if network.node_names is not None:
        arrays["node_names"] = _encoded(network.node_names, path)
    if isinstance(links := network.arc_names, LinkNames):
        arrays.update(
            link_places=_encoded(links.places, path), link_i=links.i, link_j=links.j, link_k=links.k
        )
    elif network.arc_names is not None:
        arrays["arc_names"] = _encoded(network.arc_names, path)
    with binary_output(path) as stream:
        if Path(path).suffix.lower() in COMPRESSION_SUFFIXES:  # a zip file seeks, which these cannot
            np.savez(content := io.BytesIO(), **arrays)
            stream.write(content.getbuffer())
        else:
            np.savez(stream, **arrays)


def _encoded(names: Sequence[Any], path: PathLike) -> Array:
    changed = set()

    def simplify(name: Any) -> Any:
        if isinstance(name, np.integer | np.floating | np.bool_):
            return name.item()
        changed.add(type(name).__name__)
        return str(name)

    text = json.dumps(list(names), default=simplify, separators=(",", ":"))
    if changed:
        warn(f"{path}: names of type {', '.join(sorted(changed))} are stored as text")
    return np.frombuffer(text.encode(), np.uint8)
