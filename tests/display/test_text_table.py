from rejsched.display.text_table import table_text


def test_cells_that_look_like_numbers_stay_as_given():
    rows = [("007", "1.50", "True"), ("1e3", "1,000", ""), ("nan", "2", "x")]
    assert table_text(rows, "<><").splitlines() == [
        "007   1.50  True",
        "1e3  1,000",
        "nan      2  x",
    ]
