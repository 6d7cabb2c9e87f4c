"""Summaries, stock, components and life tests: their headers, and their bad input."""

import pytest
from reading_helpers import faults, read, records

LIFE = "item,lot,time_h,failed,count,pressure_mpa,temperature_c\n"
STOCK = "item,lot,stock_date,quantity,location\n"


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("life_test", LIFE + "K,A,10,1,2,20,23"),
        ("life_test", "Item,Lot,Test date,Time to failure (min),Failed,n\nK,A,2024-05-14,90,yes,3"),
        ("stock", STOCK + "K,A,2024-05-14,10,M1"),
        ("stock", "Item,Lot,Manufactured,As of,Magazine,Qty\nK,A,1995,2024-05-14,M1,10"),
        ("stock", "Stock date: 2024-05-14\nItem,Lot,Qty\nK,A,10"),
        ("stock", "Item,Lot,Date,Location,Qty\nK,A,2024-05-14,M1,10"),
        ("component", "item,lot,component_item,component_lot\nK,A,W,B"),
        ("component", "Item,Lot,Component,Component lot no.\nK,A,W,B"),
        ("firing_summary", "item,lot,test_date,rounds,mean_velocity_m_s\nK,A,2024-05-14,7,561"),
        ("firing_summary", "Item,Lot,Test date,n,Mean (m/s),SD (m/s)\nK,A,2024-05-14,7,561,1.2"),
        ("firing", "Item,Lot,Test date,Round,MV (m/s),Mean velocity (m/s),SD\nK,A,2024-05-14,1,561,562,1"),
        ("function", "Item,Lot,Test date,Time,Tested,Failed\nK,A,2024-05-14,10:30,20,1"),
        ("lots", "Item,Lot,Manufactured,Location,Qty\nK,A,1995,M1,10"),
    ],
)
def test_the_kind_is_told(kind, text):
    found = read(text + "\n")
    assert (list(found.tables), found.problems) == ([kind], [])


def test_failed_means_failed_in_any_words():
    text = LIFE + "".join(f"K,A,10,{word},,,\n" for word in ("1", "0", "failed", "survived", "yes", "pass"))
    assert records(text, "failed") == [True, False] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIFE + "K,A,0,1,1,20,23", "above zero"),
        (LIFE + "K,A,5,,1,20,23", "whether the unit failed"),
        (LIFE + "K,A,5,1,1.5,20,23", "not a whole number"),
        (STOCK + "K,A,2024-05-14,-3,M1", "negative"),
        (STOCK + "K,A,2099-05-14,3,M1", "future"),
    ],
)
def test_bad_input_is_refused_with_its_row(text, cause):
    refusal = faults(text + "\n")
    assert refusal.startswith("row 2,") and cause in refusal
