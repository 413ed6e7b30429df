import pytest


@pytest.fixture(autouse=True)
def _every_round_in_the_pool(share_brief_rounds):
    """A test of the default undoes this with `monkeypatch.undo()`."""
