import pytest

from lotwatch.readers import read_records


@pytest.mark.parametrize(
    ("headers", "conditions"),
    [
        ("zone,Conditioning temperature (°C)", ["7, 21", "7, -40"]),
        ("장약,보온온도(℃)", ["7, 21", "7, -40"]),
        ("gun,Conditioning temp (F)", ["21", "-40"]),
    ],
)
def test_rounds_conditioned_differently_are_kept_apart(headers, conditions):
    rows = "K,A,2024-05-14,7,21,1,561\nK,A,2024-05-14,7,-40,1,551\n"
    text = f"item,lot,test_date,{headers},round,velocity_m_s\n{rows}"
    assert read_records(text.encode(), "f.csv").tables["firing"]["condition"].tolist() == conditions
