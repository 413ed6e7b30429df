import pytest


@pytest.fixture
def config(tmp_path):
    """Write a config file and give its path."""

    def write(text, encoding="utf-8"):
        path = tmp_path / "study.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write
