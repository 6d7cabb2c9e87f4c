import json
from importlib import resources

from command_line import lotwatch
from workspaces import lots_of, report_of

from lotwatch.data import simulate
from lotwatch.methods import MODEL_VERSIONS


def test_every_model_runs(demo):
    results = (json.loads(path.read_bytes()) for path in (demo / "store" / "results").rglob("*.json"))
    assert {found["model"] for found in results if found["result"]["status"] == "ok"} == set(MODEL_VERSIONS)


def test_the_lot_that_was_made_to_age_fast_is_the_one_flagged(demo):
    rows = lots_of(demo).values()
    assert [row["lot"] for row in rows if any(n["code"] == "ages_fast" for n in row["attention"])] == [
        simulate.FAST_LOT
    ]


def test_one_file_is_refused(demo):
    (refused,) = lotwatch("-w", demo, "status", "--json").json["refused"]
    assert "56l.4" in (demo / refused["note"]).read_text(encoding="utf-8")


def test_the_correction_puts_the_decision_up_for_review(demo):
    decision = lots_of(demo)[simulate.CORRECTED_LOT]["decision"]
    assert (decision["outcome"], decision["state"]) == ("accept", "needs_review")
    assert "radar" in decision["changes"][0]


def test_an_extension_has_expired(demo):
    row = lots_of(demo)["CHOI-2012"]
    assert (row["decision"]["outcome"], row["next_action"]["code"]) == ("extend", "decision_expired")


def test_only_the_published_lot_is_not_labelled_simulated(demo):
    unlabelled = [
        lot
        for lot, row in lots_of(demo).items()
        if "Simulated data" not in (demo / row["report"]["html"]).read_text(encoding="utf-8")
    ]
    assert unlabelled == ["CHOI-2012"]
    assert not report_of(demo, "CHOI-2012")["simulated"]


def test_it_verifies_and_says_where_to_look(demo):
    assert lotwatch("-w", demo, "verify").status == 0
    printed = demo.with_suffix(".txt").read_text(encoding="utf-8")
    assert str(demo / "reports" / "index.html") in printed
    assert "Traceback" not in printed


def test_it_overwrites_nothing(tmp_path):
    (tmp_path / "lotwatch.toml").write_text("# mine")
    assert lotwatch("demo", tmp_path).status == 2
    assert (tmp_path / "lotwatch.toml").read_text(encoding="utf-8") == "# mine"


def test_the_seeded_script_wrote_the_example_files(tmp_path):
    simulate.write_example(tmp_path)
    written = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()}
    shipped = {
        path.name: path.read_text(encoding="utf-8")
        for path in (resources.files("lotwatch.data") / "example").iterdir()
    }
    assert shipped.keys() - written.keys() == {"lotwatch.toml", "2023_published_drop_tests.csv"}
    assert written.items() <= shipped.items()


def test_analyze_labels_simulated_files_too():
    example = resources.files("lotwatch.data") / "example"
    assert "(simulated data)" in lotwatch("analyze", "sensitivity", example / "2024_drops.csv").out
    assert (
        "simulated" not in lotwatch("analyze", "sensitivity", example / "2023_published_drop_tests.csv").out
    )
