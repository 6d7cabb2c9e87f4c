import pytest

from lotwatch.analyses.contract import outlook_of
from lotwatch.judgement.life import governing_life
from lotwatch.judgement.retest import Retest
from lotwatch.judgement.serviceable import serviceable_by_year
from lotwatch.plain import plain

NO_RETEST = Retest(None, None, "")


def test_the_shortest_life_governs_and_is_named():
    outlooks = [
        outlook_of("velocity", "ok", "v", 40, 50, 10, (0, 100), (0, 1)),
        outlook_of("stabiliser", "ok", "s", 20, 60, 16, (0, 50, 100), (0, 0.2, 1)),
        outlook_of("function", "too_few_lots", ""),
    ]
    life = governing_life(plain(outlooks), "2000-01-01", NO_RETEST)
    assert (life["characteristic"], life["until"], life["untold"]) == (
        "stabiliser",
        "2020-01-01",
        ["function"],
    )
    assert dict(zip(life["ages_years"], life["past_limit"], strict=True))[50] == pytest.approx(1 - 0.5 * 0.8)


def test_a_life_too_long_for_the_calendar_is_capped():
    assert (
        governing_life(plain([outlook_of("velocity", "ok", "v", 1e9)]), "2000-01-01", NO_RETEST)["until"]
        == "9999-01-01"
    )


def lot(quantity, verdict="meets", outcome=None):
    life = {"ages_years": [0, 20], "past_limit": [0, 1]}
    decision = outcome and {"outcome": outcome}
    return {
        "item": "KM4A2",
        "lot": str(quantity),
        "manufactured": "2020-01-01",
        "quantity": quantity,
        "life": life,
        "verdict": verdict,
        "decision": decision,
    }


def test_serviceable_quantity_leaves_out_failed_and_rejected_lots():
    lots = [lot(100), lot(300), lot(50, "fails"), lot(70, outcome="reject"), lot(None)]
    outlook = serviceable_by_year(lots, "2020-01-01")
    at = {year: index for index, year in enumerate(outlook["years"])}
    assert [outlook["expected"][at[year]] for year in (2020, 2025, 2030, 2045)] == [400, 300, 200, 0]
    assert (outlook["low"][at[2030]], outlook["high"][at[2030]]) == (0, 400)
    assert (outlook["lots_out_of_service"], outlook["lots_not_forecast"]) == (2, 1)
