import pytest

from lotwatch.audit.agreement import compare_values, same_page


def differing(stored, again, *nudged, tolerance=1e-6, whole=True):
    return [one["path"] for one in compare_values(stored, again, tolerance, nudged, whole)["differences"]]


def test_other_software_may_reword_and_add():
    stored = {"text": "Old words", "grade": "A"}
    again = {"text": "New words", "grade": "A", "added": 3}
    assert differing(stored, again, whole=False) == []
    assert differing(stored, again) == ["text", "added"]


def test_states_counts_lengths_and_small_chances_must_hold():
    stored = {"grade": "A", "quantity": 5_000_000, "chance": 1e-14, "ages": [1.0, 2.0]}
    again = {"grade": "B", "quantity": 5_000_001, "chance": 1e-13, "ages": [1.0]}
    assert differing(stored, again, stored) == list(stored)


def test_what_is_left_of_a_cancellation_agrees():
    stored, again = {"residuals": [2.5, 4e-16]}, {"residuals": [2.5, -9e-16]}
    assert differing(stored, again) == []
    assert differing(stored, again, tolerance=0) == ["residuals[1]"]
    assert differing({"residuals": [2.5, 1e-9]}, again) == ["residuals[1]"]


@pytest.mark.parametrize(
    ("was", "now", "agrees"),
    [("563.4 m/s", "563.5 m/s", True), ("563.3 m/s", "563.5 m/s", False), ("563.4 ft/s", "563.5 m/s", False)],
)
def test_a_sentence_may_round_the_other_way(was, now, agrees):
    stored, again = {"mean": 563.4499999999999, "text": was}, {"mean": 563.4500000000002, "text": now}
    assert differing(stored, again) == ([] if agrees else ["text"])


def test_a_figure_is_not_excused_for_being_one_digit_off():
    stored, again = {"mean": 563.48, "text": "563.4 m/s"}, {"mean": 563.4800000000001, "text": "563.5 m/s"}
    assert differing(stored, again, again) == ["text"]


def test_a_value_agrees_as_far_as_a_nudge_moves_it():
    again = {"tau": 67.40, "life": 20.0, "until": "2031-05-01", "state": "ok"}
    nudged = again | {"tau": 67.41, "life": 20.0 + 1e-11, "until": "2031-04-30"}
    found = compare_values(again | {"tau": 67.37, "until": "2031-04-30"}, again, 1e-6, [again, nudged])
    assert not found["differences"] and [one["path"] for one in found["rounding_noise"]] == ["tau", "until"]
    for altered in ({"tau": 68.0}, {"life": 20.001}, {"until": "2032-04-30"}):
        assert differing(again | altered, again, nudged) == list(altered)
    assert differing(again | {"tau": 67.37}, again, nudged | {"state": "no_fit"}) == ["tau"]


def test_only_a_charts_coordinates_may_round_otherwise():
    page = '<p>Grade A, 5 rounds</p><svg><path d="M10.4 3.0"/><text>20</text></svg>'
    assert same_page(page, page.replace("10.4", "10.5"))
    for old, new in (("10.4", "40.4"), ("5 rounds", "6 rounds"), (">20<", ">21<"), ("path", "rect")):
        assert not same_page(page, page.replace(old, new))
