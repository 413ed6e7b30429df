"""A HiGHS object that prints nothing. This imports highspy, so import it late."""

import highspy


class QuietHighs(highspy.Highs):
    def enableCallbacks(self) -> None:
        """The constructor calls this, and in highspy 1.16.0 that prints a banner unless output is off."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()
