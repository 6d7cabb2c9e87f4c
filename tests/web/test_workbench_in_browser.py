"""From an empty workspace to an approved decision, with the real `serve` and Chromium, by keyboard alone."""

import re
import sys

import pytest
from command_line import lotwatch
from watched_processes import PATIENCE_S, Watched
from workbench_client import served
from workspaces import firing_file, lots_of, new_workspace, run_steps

SHEET = (
    "Item: KM4A2\nLot: 09-A\nMade: 2009-04-01\nTest date: 03/04/2024\nRound,MV (m/s),Remarks,Simulated\n"
    "1,563.1,,yes\n2,563.9,,yes\n3,518.0,void,yes\n4,564.2,,yes\n5,563.4,,yes\n6,564.0,,yes\n"
)
DRAG = "text => { const all = new DataTransfer(); all.items.add(new File([text], 'may.csv')); return all }"
UNLABELLED = """[...document.querySelectorAll("input:not([hidden], [type=hidden]), select, textarea")]
    .filter((one) => !one.labels.length && !one.ariaLabel).map((one) => one.name)"""


class Keyboard:
    """Notes console errors and outside requests. Every control must have a label and a focus ring."""

    def __init__(self, browser, url):
        self.page = page = browser.new_context().new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        self.troubles = troubles = []
        page.on("console", lambda said: said.type in ("error", "warning") and troubles.append(said.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(url) or troubles.append(request.url))

    def tab_to(self, control):
        control.wait_for()
        assert self.page.evaluate(UNLABELLED) == []
        for _ in range(80):
            if control.evaluate("one => one === document.activeElement"):
                assert control.evaluate("one => getComputedStyle(one).outlineStyle") == "solid"
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {control}")

    def press(self, role, name):
        self.tab_to(self.page.get_by_role(role, name=name, exact=True).first)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def type(self, label, text):
        self.tab_to(self.page.get_by_label(re.compile(rf"^\s*{label}")).first)
        self.page.keyboard.type(text)

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()


@pytest.mark.skipif(sys.platform != "linux", reason="uses process groups")
def test_from_an_empty_workspace_to_an_approved_decision(browser, tmp_path):
    folder = tmp_path / "lab"
    assert lotwatch("init", folder).status == 0
    with Watched(tmp_path / "hooks") as watched:
        serving = watched.start_lotwatch(folder, "serve", "--port", 0)
        serving.wait_for(lambda: "Password" in serving.output)
        url = re.match(r"Workbench: +(http://127\.0\.0\.1:\d+/)\n", serving.output)[1]
        password = (folder / ".lotwatch" / "password").read_text(encoding="ascii").strip()
        user = Keyboard(browser, url)
        page = user.page

        page.goto(url)
        user.type("Password", password)
        user.press("button", "Sign in")
        user.sees("No records are stored yet")
        user.tab_to(page.get_by_label("or choose them"))
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        with page.expect_navigation():
            chooser.value.set_files({"name": "april.csv", "mimeType": "text/csv", "buffer": SHEET.encode()})
        user.type("Day, month, year", " ")
        user.press("button", "Keep the answer, and read again")
        user.sees("1 result that will not count")
        user.press("button", "Store")

        user.press("link", "Set the limits of KM4A2")
        user.type("Reference velocity", "563.9")
        user.type("Largest allowed SD", "1.51")
        user.type("Source", "Park and Kim 2013")
        user.press("button", "Save")
        # Nothing reloads the page: it must follow the run by itself.
        page.get_by_role("cell", name="Meets").wait_for()
        user.sees("Up to date")
        user.press("link", "Settings")
        user.type("People needed", "2")
        user.press("button", "Save")

        user.press("link", "Stockpile")
        user.type("Find", "09-a")
        user.press("button", "Show")
        user.press("link", "09-A")
        user.press("link", "Decide")
        user.type("Accept", " ")
        user.type("Reason", "Grade A")
        user.type("Your name", "Board chair")
        user.press("button", "Propose the decision")
        user.press("link", "Approve")
        user.type("Your name", "Quality manager")
        user.press("button", "Approve the decision")
        user.sees("now in force")

        user.press("link", "Verify")
        user.press("button", "Verify")
        user.sees("Intact")
        user.press("link", "✓ Up to date")
        user.sees("Run finished")
        page.context.close()
        serving.process.terminate()
        assert serving.process.wait(PATIENCE_S) == 0
    assert user.troubles == [] and watched.noted("outside") == []
    assert (
        password not in serving.output
        and "ticket" not in serving.output
        and "Traceback" not in serving.output
    )
    decision = lots_of(folder)["09-A"]["decision"]
    assert (decision["outcome"], decision["phase"]) == ("accept", "in_force")
    assert [signer["by"] for signer in decision["signers"]] == ["Board chair", "Quality manager"]


def test_files_are_dropped_on_any_page_and_an_issued_page_leads_back(browser, tmp_path):
    with served(new_workspace(tmp_path)) as client:
        user = Keyboard(browser, client.bench.url)
        page = user.page
        page.goto(client.bench.one_time_link())
        page.get_by_role("link", name="History").click()
        user.sees("From the ledger")
        dragged = page.evaluate_handle(
            DRAG,
            firing_file("A"),
        )
        page.dispatch_event("h1", "drop", {"dataTransfer": dragged})
        page.get_by_role("button", name="Store").click()
        user.sees("No report yet")
        run_steps(tmp_path)
        page.get_by_role("cell", name="Meets").wait_for()
        page.get_by_role("link", name="Summary and calendar").click()
        page.get_by_role("link", name="A", exact=True).last.click()
        page.get_by_role("link", name="Stockpile").click()
        user.sees("Sign out")
        page.context.close()
    assert user.troubles == []
