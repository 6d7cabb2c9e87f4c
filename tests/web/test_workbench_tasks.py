"""What a user does in the workbench, checked by what the commands then say."""

import io
import zipfile

import openpyxl
import pytest
from command_line import lotwatch
from watched_processes import wait_for
from workbench_client import Page, served
from workspaces import VELOCITY, drop_in, evidence_bytes, firing_file, lots_of, new_workspace, run_steps

from lotwatch import api
from lotwatch.audit.keys import new_key, public_text
from lotwatch.pipeline.open_store import open_store
from lotwatch.store.workspace import Workspace

SHEET = (
    "Item: KM4A2\nLot: C\nTest date: 03/04/2024\nRound,MV (ft/s),Remarks\n"
    "1,1850,\n2,1849,\n3,1702,void\n4,1851,\nMean,1850,\n"
)
LOT_A = {"item": "KM4A2", "lot": "A"}


def with_two_lots(folder, settings=VELOCITY):
    new_workspace(folder, settings)
    drop_in(folder, "a.csv", firing_file("A"))
    drop_in(folder, "b.csv", firing_file("B", mean_m_s=550))
    run_steps(folder)
    return served(folder)


@pytest.fixture
def client(tmp_path):
    with with_two_lots(tmp_path / "lab") as client:
        yield client


def velocities(client, lot):
    return api.records(client.folder, "firing", lot=lot)["velocity_m_s"].round(2).tolist()


def test_a_file_is_shown_and_its_question_answered_before_it_is_stored(client):
    before = evidence_bytes(client.folder)
    page = client.drop("march.csv", SHEET)
    assert "Day, month, year" in page.text and not any("/store" in action for action in page.forms)
    assert client.send_form(page, "/answers", {"answer-0": 'alerts.webhook_url = "x"'}).status == 400
    assert evidence_bytes(client.folder) == before

    page = client.send_form(page, "/answers", {"answer-0": 'reading.date_order = "dmy"'})
    assert "would store 3 firing records of KM4A2 lot C" in page.text
    assert "1 1850 KM4A2 lot C · test date 2024-04-03 · round 1 · velocity 563.88 m/s" in page.text
    assert "3 1702 void Set aside" in page.text and "Mean 1850 Set aside" in page.text
    assert velocities(client, "C") == []

    assert "march.csv: stored, data version 3" in client.send_form(page, "/store").text
    assert velocities(client, "C") == [563.88, 563.58, 564.18]
    assert "Ready" in client.drop("april.csv", SHEET.replace("Lot: C", "Lot: D")).text
    assert "stored already" in client.drop("again.csv", SHEET).text


def test_a_wrong_answer_can_be_taken_back(client):
    before, line = evidence_bytes(client.folder), 'reading.date_order = "mdy"'
    page = client.send_form(client.drop("march.csv", SHEET), "/answers", {"answer-0": line})
    listing = client.open(page.link("#answers"))
    assert client.send_form(listing, "/forget-answer", {"answer": "max_sd_m_s = 1.51"}).status == 409
    assert "Question" in client.send_form(listing, "/forget-answer", {"answer": line}).text
    assert evidence_bytes(client.folder) == before


def test_a_workbook_is_shown_sheet_by_sheet_and_a_long_one_in_part(client):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "May"
    book.active.append(["item", "lot", "test_date", "round", "velocity_m_s"])
    for number in range(1, 301):
        book.active.append(
            ["KM4A2", "W", "2024-05-14", number, "fast" if number == 150 else 563 + number % 7 / 10]
        )
    book.save(content)
    page = Page(client.post("/files", files={"files": ("may.xlsx", content.getvalue())}))
    assert "Sheet “May” Shown: 66 of 301 rows" in page.text and "<td class=doubted>fast</td>" in page.markup


@pytest.mark.parametrize("content", ["", "%PDF-1.7", "PK\x03\x04 cut short", "just words"])
def test_what_is_no_table_is_refused_and_cannot_be_forced_in(client, content):
    before, page = evidence_bytes(client.folder), client.drop("odd.csv", content)
    assert page.status == 200 and "cannot be stored" in page.text
    assert client.post(f"{page.url.path}/store").status_code == 409
    assert evidence_bytes(client.folder) == before


def test_several_files_are_stored_together_but_not_one_that_clashes(client):
    texts = [firing_file("C"), firing_file("C", mean_m_s=562), firing_file("D")]
    listing = Page(
        client.post("/files", files=[("files", (f"{n}.csv", t.encode())) for n, t in enumerate(texts)])
    )
    tokens = [link.removeprefix("/files/") for link in listing.links if link.startswith("/files/")]
    page = client.send_form(listing, "/store-ready", {"token": tokens})
    assert "1.csv was not stored" in page.text and "Differs" in page.text
    assert velocities(client, "C") == velocities(client, "D") == [562.7, 563.2, 563.5, 563.9, 564.2]


def test_a_preview_answers_during_a_run_and_is_not_stored_once_outdated(client):
    with open_store(Workspace.at(client.folder)):
        page = client.drop("c.csv", firing_file("C"))
    with (client.folder / "lotwatch.toml").open("a", encoding="utf-8") as file:
        file.write('reading.date_order = "mdy"\n')
    assert client.send_form(page, "/store").status == 409
    assert velocities(client, "C") == []


def test_a_file_that_the_inbox_refused_can_be_taken_up(client):
    drop_in(client.folder, "march.csv", SHEET)
    run_steps(client.folder)
    assert "Nothing was stored from march.csv" in client.open("/").text
    page = client.send_form(client.open("/files"), "/refused")
    client.send_form(client.send_form(page, "/answers", {"answer-0": 'reading.date_order = "dmy"'}), "/store")
    assert api.status(client.folder)["refused"] == []


def test_a_correction_needs_its_reason_and_shows_in_the_difference(client):
    page = client.drop("mended.csv", firing_file("A", mean_m_s=561.5))
    assert "in place of 5" in page.text and "--correct" not in page.text
    assert "needs a reason" in client.send_form(page, "/store", {"reason": " "}).text
    client.send_form(page, "/store", {"reason": "The radar read high"})
    assert velocities(client, "A")[0] == 560.7
    assert client.get("/progress").json()["text"] == "Updating: 1 item to go"
    assert "Out of date" in client.open("/lot", **LOT_A).text

    run_steps(client.folder)
    wait_for(lambda: client.get("/progress").json()["state"] == "idle")
    difference = client.open(client.open("/lot", **LOT_A).link("/difference"))
    assert "The radar read high" in difference.text and "562.7 → 560.7" in difference.text
    assert "This is an earlier version" in client.open("/lot", **LOT_A, version=1).text
    assert "Reason: The radar read high" in client.open("/history", **LOT_A).text


def test_a_correction_may_give_only_some_columns(client):
    lots = "item,lot,manufactured,quantity\nKM4A2,C,2010-04-01,500\n"
    client.send_form(client.drop("lots.csv", lots), "/store")
    page = client.drop("fewer.csv", "item,lot,quantity\nKM4A2,C,400\n")
    client.send_form(page, "/store", {"reason": "Miscounted"})
    (row,) = api.records(client.folder, "lots").itertuples()
    assert (row.manufactured.year, row.quantity) == (2010, 400)


def test_one_record_is_withdrawn_with_its_reason(client):
    page = client.open(client.open("/records", **LOT_A).link("where.round=2"))
    assert "Withdraw 1 firing record" in page.text
    assert client.send_form(page, "/withdraw").status == 400
    assert client.send_form(page, "/withdraw", {"reason": "x", "data_version": "1"}).status == 409
    client.send_form(page, "/withdraw", {"reason": "Radar fault"})
    assert velocities(client, "A") == [562.7, 563.5, 563.9, 564.2]
    assert "Radar fault" in lotwatch("-w", client.folder, "log").out


def test_the_stockpile_is_searched_filtered_and_downloaded(client):
    stock = (
        "item,lot,stock_date,quantity,location\nKM4A2,A,2025-01-01,900,North\nKM4A2,B,2025-01-01,5,South\n"
    )
    client.send_form(client.drop("stock.csv", stock), "/store")

    def lots(**query):
        return "".join(link[-1] for link in client.open("/", **query).links if link.startswith("/lot?"))

    assert [lots(), lots(order="name"), lots(order="quantity")] == ["BA", "AB", "AB"]
    assert [lots(find="km4 FAILS"), lots(location="north"), lots(attention="failed"), lots(item="X")] == [
        "B",
        "A",
        "B",
        "",
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(client.get("/lots.xlsx?standing=fails").content)).active
    assert [row[:2] for row in sheet.values] == [("Item", "Lot"), ("KM4A2", "B")]


def test_a_decision_is_bound_to_the_report_that_was_read(client):
    form = client.open(client.open("/lot", **LOT_A).link("/decide"))
    client.send_form(client.drop("later.csv", firing_file("A", tested="2025-05-14")), "/store")
    asked = {"outcome": "accept", "by": "Board chair", "reason": "Grade A"}
    assert "Wait for the run to finish" in client.send_form(form, "/decide", asked).text
    run_steps(client.folder)
    page = client.send_form(form, "/decide", asked)
    assert page.status == 409 and "version 2, not 1" in page.text and "Grade A</textarea>" in page.markup
    assert api.decisions(client.folder, "KM4A2", "A") == []


def test_decisions_are_signed_and_approved_singly_and_by_sitting(tmp_path):
    keys = {name: public_text(new_key(tmp_path / name, "open")) for name in ("Chair", "Manager")}
    signers = "".join(f'{name} = "{key}"\n' for name, key in keys.items())
    rules = f"[decisions]\napprovals = 2\nrequire_signature = true\n[decisions.signers]\n{signers}"

    def signed(page, action, by, values=None, passphrase="open", **files):
        files["key"] = ("my.key", (tmp_path / by).read_bytes())
        return client.send_form(page, action, {"by": by, "passphrase": passphrase, **(values or {})}, files)

    with with_two_lots(tmp_path / "lab", VELOCITY + rules) as client:
        form, asked = client.open("/decide", **LOT_A, version=1), {"outcome": "accept", "reason": "Grade A"}
        assert client.send_form(form, "/decide", {"by": "Chair", **asked}).status == 409
        wrong = signed(form, "/decide", "Chair", asked, "not-the-phrase")
        assert "passphrase is wrong" in wrong.text and "not-the-phrase" not in wrong.markup
        form = client.open(signed(form, "/decide", "Chair", asked).link("/approve"))
        assert signed(form, "/approve", "Chair").status == 409
        assert "Approved by Manager" in signed(form, "/approve", "Manager").text

        book, filled = (
            openpyxl.load_workbook(io.BytesIO(client.get("/lots.xlsx?standing=fails").content)),
            io.BytesIO(),
        )
        book.active.cell(2, [cell.value for cell in book.active[1]].index("Outcome") + 1, "reject")
        book.save(filled)
        page = signed(
            client.open("/decisions"),
            "/sitting",
            "Chair",
            {"reason": "Grade D"},
            sheet=("board.xlsx", filled.getvalue()),
        )
        assert "now in force" in signed(page, "/approve-sitting", "Manager", {"sitting": "1"}).text
        assert "2 decisions (2 signed)" in client.send_form(client.open("/verify"), "/verify").text
    assert [row["decision"]["outcome"] for row in lots_of(client.folder).values()] == ["accept", "reject"]
    assert not any(b"PRIVATE KEY" in content for content in evidence_bytes(client.folder).values())


def test_the_downloads_are_those_of_the_commands(client, tmp_path):
    lotwatch("-w", client.folder, "report", "KM4A2", "A", "--pdf", tmp_path / "a.pdf")
    assert client.get("/report.pdf", params=LOT_A).content == (tmp_path / "a.pdf").read_bytes()
    made = client.send_form(client.open("/lot", **LOT_A), "/evidence")
    zipfile.ZipFile(io.BytesIO(client.get(made.link("/evidence/")).content)).extractall(tmp_path)
    assert lotwatch("verify", tmp_path / "evidence-KM4A2-A").status == 0


def test_an_altered_report_is_not_shown_and_fails_verification(client):
    path = client.folder / lots_of(client.folder)["B"]["report"]["json"]
    path.chmod(0o644)
    path.write_bytes(path.read_bytes().replace(b"fails", b"meets"))
    assert "was altered" in client.open("/lot", item="KM4A2", lot="B").text
    assert "NOT verified" in client.send_form(client.open("/verify"), "/verify").text


def test_broken_settings_are_named_on_the_page(client):
    (client.folder / "lotwatch.toml").write_text("[items.KM4A2]\nconfidance = 0.9\n", encoding="utf-8")
    assert "did you mean confidence?" in client.open("/").text
    assert client.get("/progress").json()["state"] == "stopped"


def test_every_kind_of_page_opens_on_the_demo_and_the_plan_is_the_command_s(demo):
    with served(demo) as client:
        queue, seen = ["/", "/history", "/lot?item=KM4A2&lot=08-A"], set()
        while queue:
            answer = client.get(link := queue.pop())
            assert answer.status_code == 200, link
            for found in Page(answer).links if "html" in answer.headers["content-type"] else ():
                if found.startswith("/") and (path := found.partition("?")[0]) not in seen:
                    seen.add(path)
                    queue.append(found)
        assert seen >= {"/item", "/limits", "/difference", "/withdraw", "/blank.xlsx", "/records.xlsx"}
        plan = lotwatch("-w", demo, "plan", "surveillance", "--budget", 40, "--json").json
        shown = client.open("/plan", budget=40).text
        assert plan["lots"] and all(
            f"{lot['item']} {lot['lot']} {lot['rounds']}" in shown for lot in plan["lots"]
        )
