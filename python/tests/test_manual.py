"""The manual's examples."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "python/README-python.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_examples_run() -> None:
    pattern = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
    examples = [(page, code) for page in PAGES for code in pattern.findall(page.read_text("utf-8"))]
    assert len(examples) >= 3
    for page, code in examples:
        exec(compile(code, page, "exec"), {})
