import pytest

from lotwatch.readers import read_records


@pytest.mark.parametrize("item", ["V", "MV", "Charge"])
def test_an_item_that_is_named_like_a_header_is_still_an_item(item):
    rows = "".join(f"{item},{lot},2001-01-01\n" for lot in "AB")
    reading = read_records(f"item,lot,manufactured\n{rows}".encode(), "lots.csv")
    assert reading.tables["lots"]["item"].tolist() == [item, item]
