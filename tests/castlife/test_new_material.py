import shlex
import shutil

import pytest

from castlife.benchmarks import simulated as truth
from castlife.materials.card import load_material


def test_the_how_to_leads_from_raw_tables_to_the_true_card_and_a_map(cli_json, root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = (root / "docs" / "new-material.md").read_text(encoding="utf-8").splitlines()
    results = [cli_json(*shlex.split(line)[1:]) for line in lines if line.startswith("castlife ")]
    card = load_material("examples/new-iron/card.toml")
    expected = {
        "crossland.alpha": truth.ALPHA,
        "crossland.limit_mpa": truth.LIMIT,
        "dsg.linear.beta_mpa": truth.DSG["beta_mpa"],
        "chaboche.yield_stress_mpa": truth.CHABOCHE.yield_stress_mpa,
        "nasgro.n": truth.GROWTH.n,
        "defects.median_sqrt_area_um": truth.MEDIAN_SIZE,
    }
    assert {key: card.get(key) for key in expected} == pytest.approx(expected, rel=0.06)
    assert card.crossland.basquin_exponent == pytest.approx(truth.EXPONENT, rel=0.15)
    assert [200 < r["min_allowable_sqrt_area_um"] < 5000 for r in results if "critical_node" in r] == [True]
    assert len(list(tmp_path.glob("*.png"))) == 5
