"""Writing files so that a failure never leaves half of one."""

import errno
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gnpar.system.errors import InputError

PathLike = str | os.PathLike[str]

_NAME_KEPT = 50  # characters; a temporary name must fit wherever the real one does
_MOST_LINKS = 40
_ACCESS_LIST = "system.posix_acl_access"


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffixes, whose content goes to `path` if the block succeeds.

    A file is replaced in one step and keeps its permissions. A link, a pipe or a device is written through.
    """
    target = Path(path)
    if "\0" in str(target):
        raise InputError(f"{str(target)!r}: cannot write: the name has a null character")
    try:
        try:
            old = target.stat()
        except FileNotFoundError:
            old = None
        is_file = old is None or (stat.S_ISREG(old.st_mode) and _open_descriptor(target) is None)
        with _replacing(target, old) if is_file else _streaming(target) as temporary:
            yield temporary
    except OSError as error:
        raise InputError(f"{target}: cannot write: {error.strerror or error}") from error


@contextmanager
def _replacing(target: Path, old: os.stat_result | None) -> Iterator[Path]:
    temporary = target.resolve().parent / f".{secrets.token_hex(4)}-{target.name[-_NAME_KEPT:]}"
    # What will be private is so from its first byte.
    temporary.touch(0o666 if old is None else 0o600, exist_ok=False)
    try:
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        if old is not None:
            _copy_permissions(target, old, temporary)
        try:
            os.replace(temporary, target.resolve())
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.EXDEV):  # as for a file mounted in a container
                raise
            shutil.copyfile(temporary, target)
    finally:
        with suppress(OSError):  # Windows will not remove a file that is read-only
            temporary.chmod(0o600)
        temporary.unlink(missing_ok=True)


def _copy_permissions(source: Path, status: os.stat_result, copy: Path) -> None:
    """As far as this user, the system and the file system allow."""
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(copy, owner, group)
    with suppress(OSError, AttributeError):
        os.setxattr(copy, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))
    mode = status.st_mode & 0o777
    if copy.stat().st_gid != status.st_gid:  # another group gets only what everyone had
        mode = mode & ~0o070 | (mode & 0o007) << 3
    with suppress(OSError):
        copy.chmod(mode)


@contextmanager
def _streaming(target: Path) -> Iterator[Path]:
    """Writers may seek, and may fail half-way, so a stream gets a copy of a finished file."""
    with tempfile.TemporaryDirectory(prefix="gnpar-") as folder:
        temporary = Path(folder, target.name or "output")
        yield temporary
        descriptor = _open_descriptor(target)
        with (
            open(temporary, "rb") as written,
            open(target if descriptor is None else os.dup(descriptor), "wb") as stream,
        ):
            shutil.copyfileobj(written, stream)


def _open_descriptor(path: Path) -> int | None:
    """The descriptor that a name such as /dev/stdout stands for. Opening that anew would empty a log file."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None
