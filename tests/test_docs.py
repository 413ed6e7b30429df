"""The manual's Python examples run, each page from top to bottom in a folder of its own."""

import re
import shutil
import sys
from pathlib import Path
from types import ModuleType

import matplotlib
import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parent.parent
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\nprints\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if EXAMPLE.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_run_and_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    """An example followed by the word "prints" and a text block must print exactly that."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    text = page.read_text("utf-8")
    try:
        for example in EXAMPLE.finditer(text):
            code, promised = example.groups()
            padding = "\n" * text.count("\n", 0, example.start(1))  # tracebacks then give the page's lines
            exec(compile(padding + code, str(page), "exec"), vars(script))
            printed = capsys.readouterr().out
            assert promised is None or printed.split() == promised.split()
    finally:
        pyplot.close("all")
