"""`python -m gnpar`."""

import sys

from gnpar.cli import main

if __name__ == "__main__":
    sys.exit(main())
