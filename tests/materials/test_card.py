import pytest

from castlife import load_material
from castlife.materials.card import SHIPPED, Section

TEXT = (SHIPPED / "gjs-500-7.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_table_cites_a_source(path):
    card = load_material(path.stem)
    tables = [value for _, value in [*card, *(card.dsg or ())] if isinstance(value, Section)]
    assert tables
    assert all(table.source for table in tables)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("poisson_ratio", "poison_ratio", "unknown key 'elastic.poison_ratio' .did you mean 'poisson_ratio'"),
        ("[chaboche]", "[chabosh]", "unknown key 'chabosh'"),
        ("170000", "170", "youngs_modulus_mpa"),
        ("0.275", "nan", "poisson_ratio"),
        ("0.275", "0,275", "decimal point"),
        ("[1900, 250, 6]", "[1900, 250]", "one entry for each back stress"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
    ],
)
def test_a_faulty_card_is_refused_with_the_cause(tmp_path, old, new, message):
    (tmp_path / "card.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        load_material(tmp_path / "card.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_card_reads_alike_however_it_was_saved(tmp_path, encoding):
    text = TEXT.replace("[elastic]", "[Elastic]").replace("\n", "\r\n")
    (tmp_path / "card.toml").write_bytes(text.encode(encoding, errors="replace"))
    assert load_material(tmp_path / "card.toml").elastic == load_material().elastic
