"""McGill's one plan under every method."""

import pytest

from tests.published import mcgill


@pytest.mark.parametrize("table", mcgill.BASES)
def test_tables_7c_8a_and_8b_with_whole_ages(table):
    assert max(abs(mcgill.gap(name, table)) for name in mcgill.TOTALS) <= 0.025


def test_table_7a_with_ages_at_the_half_year(tmp_path):
    for ours, theirs in mcgill.with_split_ages(tmp_path).values():
        assert ours == pytest.approx(theirs, rel=0.001)
