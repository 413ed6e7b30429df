"""What is behind `jit`: making machine code, storing it, and loading it without numba."""

import sys

from gnpar.system.descriptors import fill_closed_streams

if sys.platform == "win32":  # where loading LLVM with a closed standard stream ends the process
    fill_closed_streams()
