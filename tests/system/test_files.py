"""What writing does to whatever is already at the path."""

import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

import gnpar
from gnpar.system.files import atomic_path
from tests.processes import posix_only, run_script

NETWORK = gnpar.Network(tail=0, head=1, cost=7, supply=[3, -3])


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def holds_the_network(path):
    return gnpar.read(path).cost.tolist() == [7]


@posix_only
@pytest.mark.parametrize("permissions", [0o600, 0o664, 0o444])
@posix_only
@pytest.mark.parametrize("name", ["model.csv", "model.xlsx", "m" * 250 + ".npz"], ids=["csv", "xlsx", "long"])
def test_a_replaced_file_keeps_its_permissions(permissions, name, tmp_path):
    path = tmp_path / name
    path.touch()
    path.chmod(permissions)
    gnpar.write(NETWORK, path)
    assert mode(path) == permissions and holds_the_network(path) and os.listdir(tmp_path) == [name]


def test_a_new_file_follows_the_umask(tmp_path):
    (tmp_path / "usual").touch()
    gnpar.write(NETWORK, tmp_path / "model.csv")
    assert mode(tmp_path / "model.csv") == mode(tmp_path / "usual")


def test_a_failure_leaves_the_old_file_and_never_shows_the_new(tmp_path):
    path = tmp_path / "model.csv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_path(path) as temporary:
        temporary.write_text("half")
        assert mode(temporary) == 0o600 or os.name == "nt"
        raise ZeroDivisionError
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["model.csv"]


@posix_only
@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_written_through(exists, tmp_path):
    real, link = tmp_path / "store" / "version-1", tmp_path / "model.csv"
    real.parent.mkdir()
    if exists:
        real.touch()
    link.symlink_to("store/version-1")
    gnpar.write(NETWORK, link)
    assert link.is_symlink() and holds_the_network(real)


@posix_only
@pytest.mark.parametrize("name", ["model.csv", "model.npz"])
def test_a_pipe_is_written_through(name, tmp_path):
    os.mkfifo(pipe := tmp_path / name)
    with ThreadPoolExecutor(1) as reader:
        content = reader.submit(pipe.read_bytes)
        gnpar.write(NETWORK, pipe)
    (tmp_path / "copy").write_bytes(content.result())
    assert pipe.is_fifo() and holds_the_network(tmp_path / "copy")


@posix_only
def test_standard_output_that_goes_to_a_log_is_added_to(tmp_path):
    script = """
        os.dup2(os.open(sys.argv[1], os.O_WRONLY | os.O_CREAT), 1)
        print("before", flush=True)
        gnpar.write(gnpar.Network(tail=0, head=1, cost=7), "/dev/fd/1", format="csv")
        print("after")
    """
    run_script(script, str(tmp_path / "log"))
    logged = (tmp_path / "log").read_text()
    assert logged.startswith("before\n") and "tail" in logged and logged.endswith("after\n")


def test_a_read_only_file_that_the_system_will_not_replace_leaves_no_copy(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    path = tmp_path / "model.csv"
    path.write_text("old")
    path.chmod(0o444)
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(gnpar.InputError, match="cannot write: Permission denied"):
        gnpar.write(NETWORK, path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["model.csv"]


def test_a_mounted_file_is_overwritten(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    monkeypatch.setattr(os, "replace", refuse)
    gnpar.write(NETWORK, tmp_path / "model.csv")
    assert holds_the_network(tmp_path / "model.csv") and os.listdir(tmp_path) == ["model.csv"]


@pytest.mark.parametrize(
    "name", [pytest.param("loop.csv", marks=posix_only), "folder.csv", "absent/model.csv", "nul\0.csv"]
)
def test_a_path_that_cannot_be_written(name, tmp_path):
    if name == "loop.csv":
        (tmp_path / name).symlink_to("loop.csv")
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(gnpar.InputError, match=r"\.csv'?: cannot write"):
        gnpar.write(NETWORK, tmp_path / name)
