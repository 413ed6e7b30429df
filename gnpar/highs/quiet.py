"""A HiGHS object that prints nothing. This imports highspy, so import it late."""

from typing import Any

import highspy


def quiet_highs() -> Any:
    """The bare solver. `highspy.Highs` hands itself to a C++ callback, and so is never freed."""
    highs = highspy._Highs()  # type: ignore[attr-defined]
    highs.setOptionValue("output_flag", False)
    return highs
