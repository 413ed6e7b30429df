"""Processes and shared memory, which Windows has in one way and every other system in another.

Both give the names below, with the same arguments and the same promises: a child ends with its caller and
is deaf to Ctrl-C, and a block is freed with the last process that maps it, however those end.
"""

import sys

if sys.platform == "win32":
    from gnpar.system.host import windows_memory as _memory
    from gnpar.system.host import windows_processes as _processes
else:
    from gnpar.system.host import posix_memory as _memory
    from gnpar.system.host import posix_processes as _processes

Block = _memory.Block
Channel = _processes.Channel
end_with_caller = _processes.end_with_caller
interpreters = _processes.interpreters
new_channel = _processes.new_channel
readable = _processes.readable
start = _processes.start
