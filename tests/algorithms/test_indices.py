import pytest

from chromdecode.algorithms.series.indices import indices, preference

# Odd terms are 3 and even ones 1, except for 9 at C29.
AMOUNTS = {n: 3.0 if n % 2 else 1.0 for n in range(12, 36)} | {29: 9.0}


@pytest.mark.parametrize(
    ("name", "by_hand", "carbons"),
    [
        ("cpi_total", 42 / 12, (12, 35)),
        ("cpi_petrogenic", 21 / 7, (12, 25)),
        ("cpi_biogenic", 24 / 6, (24, 35)),
        ("cpi_acids_total", 9 / 33, (13, 30)),
        ("cpi_acids_plant", 6 / 24, (19, 30)),
        ("cpi_bray_evans", 21 / 5, (24, 34)),
        ("cpi_marzi", (39 + 39) / 22, (13, 35)),
        ("oep", (3 + 54 + 3) / 8, (27, 31)),
        ("paq", 6 / 18, (23, 31)),
        ("tar", 15 / 9, (15, 31)),
        ("acl", (3 * 288 + 6 * 29 + 276) / 54, (12, 35)),
        ("cmax", 29, (12, 35)),
        ("wax_percent", 100 * (10 * 2 + 8) / 54, (12, 35)),
        ("plant_share_percent", 100 * (27 + 27 + 9 + 9 + 3) / (9 * 9 + 54 + 11), (12, 35)),
    ],
)
def test_by_hand(name, by_hand, carbons):
    index = indices(AMOUNTS)[name]
    assert index.value == pytest.approx(by_hand)
    assert index.carbons == carbons


def test_an_index_is_null_without_its_terms():
    short = indices({n: AMOUNTS[n] for n in range(20, 34)} | {25: 0.0})
    known = {name for name, index in short.items() if index.value is not None}
    assert known == {"cpi_marzi", "oep", "acl", "cmax", "wax_percent", "plant_share_percent"}
    assert all(index.value is None for index in indices({}).values())


def test_preference_uses_equally_many_terms_and_carries_their_errors():
    amounts = {23: 1.0, 24: 2.0, 25: 6.0, 26: 2.0, 27: 10.0}
    found = preference(amounts, {23: 0, 24: 0.3, 25: 0, 26: 0.4, 27: 0}, 23, 27, top_parity=1)
    assert (found.ratio, found.span) == (4, (24, 27))
    # The even sum is 4 +- 0.5, and exp(1.96 x 0.125) is 1.2776.
    assert found.interval == pytest.approx((4 / 1.2776, 4 * 1.2776), rel=1e-4)
