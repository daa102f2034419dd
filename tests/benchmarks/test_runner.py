import pytest

from castlife.benchmarks import runner
from castlife.benchmarks.comparison import Row, Table


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("", 100, 100.5, 1), "pass"),
        (Row("", 100, 103, 1), "miss"),
        (Row("", 100, 103, 1, None, "A misprint."), "explained"),
        (Row("", 100, 103, 1, None, "Open: unknown."), "open"),
        (Row("", 100, 103, 1, 106, "A misprint."), "miss"),
        (Row("", 100, 50, 0, upper_bound=True), "pass"),
        (Row("", 100, 101, 0, upper_bound=True), "miss"),
        (Row("", 100, float("nan"), 1), "miss"),
    ],
)
def test_verdicts(row, verdict):
    assert row.verdict == verdict


def test_quick_tables_pass_and_make_a_page(cli_json, tmp_path):
    result = cli_json("benchmark", "lever-lives", "lever-dsg", "hysteresis", "--out", tmp_path)
    assert [(len(table["rows"]), table["passed"]) for table in result["tables"].values()][1:] == [(21, True), (5, True)]
    assert result["passed"]
    assert "(validation/lever-lives.png)" in (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("validation/*.png"))) == 3


def test_a_miss_ends_with_status_1_and_an_unknown_name_with_2(cli, monkeypatch):
    monkeypatch.setattr(runner, "available", lambda: {"wrong": lambda: Table("", "", [Row("x", 1, 2, 1)])})
    assert (cli("benchmark").exit_code, cli("benchmark", "right").exit_code) == (1, 2)


def test_the_validation_page_has_every_table(root):
    page = (root / "docs" / "validation.md").read_text(encoding="utf-8")
    assert [line[3:] for line in page.splitlines() if line.startswith("## ")] == list(runner.available())
