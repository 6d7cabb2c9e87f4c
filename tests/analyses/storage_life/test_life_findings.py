import pytest

from lotwatch.analyses.storage_life.findings import lot_findings

LIMIT = {"characteristic": "stabiliser", "unit": "%", "limit": 0.3, "fails": "below", "confidence": 0.95}
FORECAST = {
    **LIMIT,
    "status": "ok",
    "results": [],
    "oldest_age": 20,
    "far_reach": [1.25, 2],
    "life_lower": 20,
    "extrapolated": False,
}


@pytest.mark.parametrize(
    ("fails", "value", "chance", "expected"),
    [
        ("below", 0.29, 0.01, [("fail", "past_limit")]),
        ("above", 0.31, 0.01, [("fail", "past_limit")]),
        ("below", 0.31, 0.5, [("fail", "past_limit")]),
        ("below", 0.31, 0.06, [("warn", "near_limit")]),
        ("below", 0.3, 0.04, []),
        ("above", 0.29, 0.04, []),
    ],
)
def test_the_last_result_is_judged_by_its_mean_and_its_chance(fails, value, chance, expected):
    results = [{"value": value, "date": "2024-05-14"}]
    part = {**FORECAST, "fails": fails, "results": results, "past_limit_at_last_test": chance}
    assert [(found.level, found.code) for found in lot_findings([part])] == expected


def test_a_lot_can_fail_where_no_life_is_forecast():
    results = [{"value": 0.2, "date": "2024-05-14"}]
    part = {**LIMIT, "status": "too_few_lots", "reason": "Too few.", "results": results}
    assert [(found.level, found.code) for found in lot_findings([part])] == [
        ("fail", "past_limit"),
        ("warn", "too_few_lots"),
    ]


@pytest.mark.parametrize(("shortest_years", "level"), [(20, "info"), (30, "warn"), (70, "warn")])
def test_a_far_forecast_warns_only_if_the_lots_life_rests_on_it(shortest_years, level):
    parts = [
        {**FORECAST, "life_lower": 60, "extrapolated": True},
        {**FORECAST, "characteristic": "velocity", "life_lower": shortest_years},
    ]
    assert [found.level for found in lot_findings(parts) if found.code == "extrapolated"] == [level]
