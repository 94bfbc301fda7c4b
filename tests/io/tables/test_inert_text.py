import pytest

from jaxtruss.io.tables.inert_text import csv_text


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@SUM(1)", " =1", "\ta", "＝1", "-1+1", "'a"])
def test_what_a_spreadsheet_would_run_is_marked_as_text(text):
    assert csv_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["ten-bar-1", "a=b", "-1.5", "12", "", "Stütze"])
def test_plain_names_are_unchanged(text):
    assert csv_text(text) == text
