import numpy as np
import pytest

from castlife.materials.card import load_material
from castlife.materials.growth import (
    Nasgro,
    Paris,
    bjorkblad_range,
    critical_size,
    newman_closure,
    richard_angles,
    richard_equivalent,
    threshold_range,
)

LAW = Nasgro.of(load_material())


def test_newman_closure_has_its_known_values():
    expected = [0.16186, 0.24376, 0.34217, 0.54807]
    assert newman_closure([-3, -1, 0.1, 0.5], 2, 0.3) == pytest.approx(expected, abs=6e-6)


def test_threshold_is_delta_k0_for_a_long_crack_and_falls_by_root_two_at_a0():
    assert threshold_range([np.inf, 0.038], 0, LAW.threshold) == pytest.approx([7.4, 7.4 / 2**0.5])
    assert (np.diff(threshold_range(1, np.linspace(-5, 0.9, 60), LAW.threshold)) < 0).all()


def test_nasgro_at_r_zero_by_hand():
    opening = (0.825 - 0.34 * 2.5 + 0.05 * 2.5**2) * np.cos(np.pi / 10) ** 0.4
    expected = 5e-9 * (20 * (1 - opening)) ** 3.5 * (1 - 7.4 / 20) ** 0.99 / (1 - 20 / 55) ** 0.6
    assert LAW.rate(20, 0, np.inf) == pytest.approx(expected)


def test_no_growth_below_the_threshold_in_compression_or_without_a_range():
    assert LAW.rate([7, -1, 20, 0, 55], [0, -30, 20, -40, 0], 10).tolist() == [0, 0, 0, 0, np.inf]


def test_bjorkblad_equations_18_to_20():
    assert bjorkblad_range(10, [-1, 0, 0.5], "full-range") == pytest.approx([14.2, 10, 7.525])
    assert bjorkblad_range(10, [-4, -1, 0, 0.5], "positive-range") == pytest.approx([14.2, 14.2, 10, 7.825])


def test_critical_size_is_where_k_equals_the_toughness():
    assert 1.12 * 500 * np.sqrt(np.pi * critical_size(45, 500, 1.12) / 1e3) == pytest.approx(45)


def test_richard_in_the_pure_modes():
    modes = np.eye(3)
    assert richard_equivalent(*modes) == pytest.approx([1, 1.155, 1])
    assert np.array(richard_angles(*modes)) == pytest.approx(np.array([[0, -70, 0], [0, 0, -45]]))
    assert richard_angles(0, -1, 0)[0] == 70


@pytest.mark.parametrize("values", [(0, 3), (np.nan, 3), (1e-8, -1), (1e-8, 3, "elber"), (1e-8, 3, "none", 9, 5)])
def test_paris_refuses_bad_constants(values):
    with pytest.raises(ValueError, match=r"must|Choose"):
        Paris(*values)
