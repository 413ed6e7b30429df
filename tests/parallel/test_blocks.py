"""A block of shared memory works, and is given back, with huge pages or without."""

import os

import numpy as np
import psutil
import pytest

from gnpar.system.host import Block, huge_pages
from gnpar.system.tasks.team import ONE_THREAD, Team

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="reads memory maps")
MEGABYTE = 2**20


def mapped_blocks():
    return {entry.path for entry in psutil.Process().memory_maps() if "/dev/shm/gnpar-" in entry.path}


@pytest.mark.parametrize("size", [1, 2 * MEGABYTE - 1, 2 * MEGABYTE, 2 * MEGABYTE + 1, 9 * MEGABYTE + 77])
@pytest.mark.parametrize("system", ["as it is", "refuses huge pages", "unknown"])
def test_two_mappings_of_a_block_share_every_byte(size, system, monkeypatch):
    if system == "refuses huge pages":
        monkeypatch.setattr(huge_pages, "_MADV_COLLAPSE", 9999)
    if system == "unknown":
        monkeypatch.setattr(huge_pages, "_KNOWN_MACHINES", ())
    block = Block.create(size, team := Team(2))
    team.close()
    written = np.frombuffer(block.memory, np.uint8)
    assert len(written) == size == os.fstat(block.descriptor).st_size and not written.any()
    written[:] = 1 + np.arange(size) % 251
    read = np.frombuffer(Block(os.dup(block.descriptor), size).memory, np.uint8)
    assert np.array_equal(read, 1 + np.arange(size) % 251)


def test_a_mapping_lasts_as_long_as_an_array_looks_into_it():
    before = mapped_blocks()
    array = np.frombuffer(Block.create(5 * MEGABYTE, ONE_THREAD).memory, np.uint8)
    array[-1] = 1
    assert len(mapped_blocks() - before) == 1
    del array
    assert not mapped_blocks() - before


def test_a_mapping_that_fails_is_an_error():
    with pytest.raises(OSError, match="Bad file descriptor"):
        huge_pages.map_shared(2**20, 4 * MEGABYTE)
