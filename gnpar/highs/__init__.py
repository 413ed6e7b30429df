"""The one door to HiGHS, whose simplex does what is left of a general program. A network never comes here."""
