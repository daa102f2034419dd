"""The manual's ``sh`` and ``python`` blocks run as written, from the root of a checkout."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import castlife

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_OWN_TEST = "new-material.md"


def _blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if _blocks(p) and p.name != _OWN_TEST], ids=lambda p: p.name)
def test_its_commands_run(page, cli, needs, tmp_path, monkeypatch):
    needs("gmsh").initialize  # noqa: B018 (skips here, since a sweep's workers could not)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "benchmarks" / "data", tmp_path / "benchmarks" / "data")
    monkeypatch.chdir(tmp_path)
    ran, names = 0, {}
    for language, text in _blocks(page):
        if language == "python":
            exec(text, names)
            ran += 1
        for line in re.findall(r"(?:^|bin/)castlife (.*)", text, re.M) if language == "sh" else ():
            result = cli(*shlex.split(line, comments=True))
            assert result.exit_code in (0, 1), f"{line}\n{result.output}"
            ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in castlife.__all__ if not callable(getattr(castlife, name))] == []
    assert [name for name in castlife.__all__ if not re.search(rf"`{name}\b", page)] == []
