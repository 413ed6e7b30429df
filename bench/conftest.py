import pytest

from bench import workloads


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the longest models, for 20 minutes")


@pytest.fixture
def load(request):
    def load_or_skip(name):
        if name in workloads.SMALLER and not request.config.getoption("--long"):
            pytest.skip("needs --long")
        try:
            return workloads.load(name)
        except workloads.MissingData as error:
            pytest.skip(str(error))

    return load_or_skip


@pytest.fixture
def measure(benchmark):
    """Time a call, as the cell `column` of the row `row` of a table in the docs."""

    def time_call(table, row, column, call, rounds=7, **hooks):
        benchmark.group = f"{table}: {row}"
        benchmark.extra_info.update(table=table, row=row, column=column)
        return benchmark.pedantic(call, rounds=rounds, **hooks)

    return time_call
