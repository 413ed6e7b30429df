from pathlib import Path

TESTS = Path(__file__).parent


def test_the_tests_mirror_the_packages():
    packages = {path.parent.name for path in TESTS.parent.glob("gnpar/*/__init__.py")}
    assert {path.parent.name for path in TESTS.glob("*/test_*.py")} == packages | {"released"}
