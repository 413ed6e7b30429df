"""A basis to start another solve from, and its file format."""

from __future__ import annotations

import hashlib
import json
import math
import struct
import zlib
from pathlib import Path

import numpy as np

from gnpar.answer.matching import NEW, Labels, carried_over, labels_of, matched
from gnpar.core.bases import Bookmark, SavedBasis
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike, atomic_path

_UNUSED = 3  # a state that the format keeps room for
_MAGIC = b"gnpar basis\n"
_VERSION = 2  # which adds the names; a basis with none is still written as version 1
_HEADER = struct.Struct("<12sIQQId")  # magic, version, nodes, arcs, CRC-32 of the arcs' ends, box width
_DIGEST_SIZE = hashlib.sha256().digest_size


def _checksum_of_ends(tail: Array, head: Array) -> int:
    return zlib.crc32(head.astype("<i4", copy=False).data, zlib.crc32(tail.astype("<i4", copy=False).data))


def checksum_of_rows(program: Program, count: int) -> int:
    """Of where the first rows have entries."""
    start = program.matrix.indptr[: count + 1]
    return _checksum_of_ends(start, program.matrix.indices[: start[-1]])


def _packed(labels: Labels) -> bytes:
    """A line of JSON with the names, and then any ends. Named nodes spare the arcs theirs, which are many."""
    ends = () if labels.ends is None or labels.rows is None else labels.ends
    names = [
        None if part is None else [*map(str, part)]
        for part in (labels.rows, None if ends else labels.columns)
    ]
    return zlib.compress(json.dumps(names).encode() + b"\n" + np.array(ends, "<i4").tobytes(), 1)


def _unpacked(packed: bytes, num_nodes: int, num_arcs: int) -> Labels:
    line, _, numbers = zlib.decompress(packed).partition(b"\n")
    rows, columns = json.loads(line)
    if len(rows or ()) > num_nodes or len(columns or ()) > num_arcs:
        raise ValueError("there are too many")
    if not numbers:
        return Labels(rows, columns, None)
    tail, head = np.frombuffer(numbers, "<i4").reshape(2, num_arcs)
    return Labels(rows, columns, (tail, head))


class Basis:
    """Where a solve ended. Get one from `Solution.basis` or `Basis.load`, and pass it as `start`.

    It fits any network with the same nodes and the same arcs in the same order, whatever their numbers.
    A program's fits one with nonzeros in the same places, and any further rows below them.
    Beyond that it is matched by names, if the two models have any in common.
    """

    _labels: Labels | None = None

    def __init__(
        self, arc_state: Array, node_state: Array, potential: Floats, box_width: float, ends: Network | int
    ) -> None:
        self._parts = (arc_state, node_state, potential, box_width)
        # The checksum of the arcs' ends, or the ends themselves until it is wanted.
        self._ends = ends if isinstance(ends, int) else (ends.tail, ends.head)

    @property
    def num_nodes(self) -> int:
        return len(self._parts[1])

    @property
    def num_arcs(self) -> int:
        return len(self._parts[0])

    def _checksum(self) -> int:
        ends = self._ends
        if not isinstance(ends, int):
            self._ends = ends = _checksum_of_ends(*ends)
        return ends

    @classmethod
    def _of(cls, saved: SavedBasis, model: Network | Program, checksum: int | None = None) -> Basis:
        """A program's has a state for each column, and a state and a number for each row and column.

        A kept model knows the `checksum`, and that its duals are finite.
        """
        box_width = saved.bookmark.box_width
        if isinstance(model, Network):
            basis = cls(saved.column_state, saved.row_state, saved.dual, box_width, model)
        else:
            count = len(saved.dual)
            node_state, numbers = (
                np.empty(count + len(model.cost), np.uint8),
                np.zeros(count + len(model.cost)),
            )
            node_state[:count], node_state[count:], numbers[:count] = saved.row_state, _UNUSED, saved.dual
            if checksum is None and not math.isfinite(numbers.sum()):
                numbers = np.nan_to_num(numbers)
            basis = cls(
                saved.column_state,
                node_state,
                numbers,
                box_width,
                checksum_of_rows(model, count) if checksum is None else checksum,
            )
        if (labels := labels_of(model)).rows is not None or labels.columns is not None:
            basis._labels = labels
        return basis

    def _saved(self, model: Network | Program) -> SavedBasis:
        """For a model that it fits. Rows that a program has gained are basic."""
        arc_state, node_state, potential, box_width = self._parts
        if isinstance(model, Program):
            own = self.num_nodes - self.num_arcs
            node_state, potential = (
                np.pad(part[:own], (0, model.num_rows - own)) for part in (node_state, potential)
            )
        return SavedBasis(arc_state, node_state, potential, Bookmark.in_box(box_width))

    def _fits(self, program: Program) -> bool:
        own = self.num_nodes - self.num_arcs
        has_shape = self.num_arcs == program.num_columns and 0 <= own <= program.num_rows
        return has_shape and self._checksum() == checksum_of_rows(program, own)

    def _fitted(self, model: Network | Program) -> Basis:
        """Itself, or what of it carries over. Raises InputError if nothing does."""
        try:
            self._check_fits(model)
        except InputError:
            if (places := self._places_in(model)) is None:
                raise
        else:
            return self
        arc_state, node_state, potential, box_width = self._parts
        saved = SavedBasis(arc_state, node_state, potential, Bookmark.in_box(box_width))
        return Basis._of(carried_over(saved, (len(places[0]), len(places[1])), *places), model)

    def _places_in(self, model: Network | Program) -> tuple[Array, Array] | None:
        """By names; or by number, in a network that has only gained arcs and nodes at the end."""
        num_rows, count = model.num_nodes if isinstance(model, Network) else model.num_rows, self.num_arcs
        if self._labels is not None and (places := matched(self._labels, labels_of(model), num_rows)):
            return places
        if not (isinstance(model, Network) and 0 < count < model.num_arcs and self.num_nodes <= num_rows):
            return None
        if self._checksum() != _checksum_of_ends(model.tail[:count], model.head[:count]):
            return None
        rows, columns = np.arange(num_rows), np.arange(model.num_arcs)
        rows[self.num_nodes :] = columns[count:] = NEW
        return rows, columns

    def _check_fits(self, network: Network | Program) -> None:
        if isinstance(network, Program):
            if self._fits(network):
                return
            raise InputError(
                "start: the basis is not from a program with the same columns and places of nonzeros, "
                "in these rows or the first of them"
            )
        if (self.num_nodes, self.num_arcs) != (network.num_nodes, network.num_arcs):
            raise InputError(
                f"start: the basis is for a network of {self.num_nodes:,} nodes and {self.num_arcs:,} arcs, "
                f"but this one has {network.num_nodes:,} nodes and {network.num_arcs:,} arcs"
            )
        if self._checksum() != _checksum_of_ends(network.tail, network.head):
            raise InputError(
                "start: the basis is for a network of the same size, but its arcs join other nodes "
                "or come in another order"
            )

    def save(self, path: PathLike) -> None:
        """Write the basis to a file, atomically."""
        arc_state, node_state, potential, box_width = self._parts
        names = b"" if self._labels is None else _packed(self._labels)
        header = _HEADER.pack(
            _MAGIC, _VERSION if names else 1, self.num_nodes, self.num_arcs, self._checksum(), box_width
        )
        content = b"".join(
            [header, potential.astype("<f8").tobytes(), node_state.data, arc_state.data, names]
        )
        with atomic_path(path) as temporary:
            temporary.write_bytes(content + hashlib.sha256(content).digest())

    @classmethod
    def load(cls, path: PathLike) -> Basis:
        """Read a basis that `save` wrote."""
        try:
            with Path(path).open("rb") as file:
                stored = file.read(len(_MAGIC))
                if stored != _MAGIC:
                    raise InputError(f"{path}: not a gnpar basis file")
                stored += file.read()
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
        if len(stored) < _HEADER.size + _DIGEST_SIZE:
            raise InputError(f"{path}: the basis file is damaged: it is cut short")
        _, version, num_nodes, num_arcs, ends, box_width = _HEADER.unpack_from(stored)
        if version > _VERSION:
            raise InputError(
                f"{path}: the basis file has format version {version}, and this gnpar reads up to "
                f"{_VERSION}: upgrade gnpar, unless the file is damaged"
            )
        expected = _HEADER.size + 9 * num_nodes + num_arcs + _DIGEST_SIZE
        if len(stored) < expected or (len(stored) > expected and version == 1):
            raise InputError(f"{path}: the basis file is damaged: {len(stored):,} bytes, not {expected:,}")
        if hashlib.sha256(stored[:-_DIGEST_SIZE]).digest() != stored[-_DIGEST_SIZE:]:
            raise InputError(f"{path}: the basis file is damaged: its checksum does not match")
        potential = np.frombuffer(stored, "<f8", num_nodes, _HEADER.size).astype(np.float64)
        states = np.frombuffer(stored, np.uint8, num_nodes + num_arcs, _HEADER.size + 8 * num_nodes)
        node_state, arc_state = states[:num_nodes].copy(), states[num_nodes:].copy()
        in_range = node_state.max(initial=0) < 8 and arc_state.max(initial=0) < 4
        if not (in_range and np.isfinite(potential).all() and 0 <= box_width < math.inf):
            raise InputError(f"{path}: the basis file is damaged: it holds impossible values")
        basis = cls(arc_state, node_state, potential, box_width, ends)
        if version > 1:
            try:
                basis._labels = _unpacked(
                    stored[expected - _DIGEST_SIZE : -_DIGEST_SIZE], num_nodes, num_arcs
                )
            except (zlib.error, ValueError, TypeError) as error:
                raise InputError(f"{path}: the basis file is damaged: its names cannot be read") from error
        return basis

    def __getstate__(self) -> dict[str, object]:
        return {"_parts": self._parts, "_ends": self._checksum(), "_labels": self._labels}

    def __repr__(self) -> str:
        return f"<Basis: {self.num_nodes:,} nodes, {self.num_arcs:,} arcs>"
