"""The pages in headless Chromium, opened from a folder."""

from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
from command_line import lotwatch
from workspaces import drop_in, firing_file, new_workspace, run_steps

from lotwatch import api
from lotwatch.reports.pages.stockpile import stockpile_page

MARKUP = "</script><script>alert(1)</script>"


@pytest.fixture
def page(browser):
    """Fails the test on a console error, a dialog, or a request for anything but a page."""
    context = browser.new_context(offline=True)
    page, troubles = context.new_page(), []
    page.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
    yield page
    context.close()
    assert troubles == []


def column(page, number):
    return page.locator(f"#lots tbody td:nth-child({number})").all_inner_texts()


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.anchors = [], set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.targets += [value for name, value in attrs if name in ("href", "src") and tag != "link"]
        self.anchors |= {value for name, value in attrs if name == "id"}


def test_no_link_is_dead_or_leaves_the_folder(demo):
    pages = {path: Links(path) for path in (demo / "reports").rglob("*.html")}
    reached = set()
    for path, links in pages.items():
        for target in map(urlsplit, links.targets):
            place = (path.parent / unquote(target.path)).resolve()
            assert not target.scheme
            assert place.is_file(), (path, target)
            assert not target.fragment or target.fragment in pages[place].anchors, (path, target)
            reached.add(place)
    assert reached >= pages.keys()


def test_every_current_page_opens_cleanly(demo, page):
    status = lotwatch("-w", demo, "status", "--json").json
    paths = [
        *(demo / row["report"]["html"] for row in status["lots"]),
        *(demo / item["forecast"]["html"] for item in status["items"]),
        *demo.glob("reports/**/index.html"),
        *demo.glob("reports/summaries/*.html"),
    ]
    for path in paths:
        page.goto(path.as_uri())
        assert page.locator("h1").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth"), path


def test_the_table_filters_by_location_after_sorting(demo, page):
    page.goto((demo / "reports" / "index.html").as_uri())
    page.get_by_role("button", name="Quantity").click()
    page.get_by_label("Location").select_option(label="South store")
    listed = api.records(demo, "stock")
    assert set(column(page, 2)) == set(listed["lot"][listed["location"] == "South store"])


def test_the_table_filters_and_sorts(demo, page):
    page.goto((demo / "reports" / "index.html").as_uri())
    page.get_by_label("Item").select_option("VESSEL")
    assert column(page, 2) == ["Q1", "V2", "V3"]
    page.get_by_label("Find").fill("v3")
    assert column(page, 2) == ["V3"]
    page.locator(".counts").get_by_text("Decision to review").click()
    assert column(page, 2) == ["08-A"]
    page.get_by_label("Attention").select_option("")
    for descending in (False, True):
        page.get_by_role("button", name="Quantity").click()
        *known, unknown = column(page, 4)
        quantities = [int(text.replace(",", "")) for text in known]
        assert (quantities, unknown) == (sorted(quantities, reverse=descending), "–")
    page.locator("#lots").get_by_role("link", name="11-A").click()
    assert page.locator("h1").inner_text() == "KM4A2, lot 11-A"


def test_markup_in_names_is_shown_as_text(tmp_path, page):
    folder = new_workspace(tmp_path, settings='[items."<i>".velocity]\nreference_m_s = 570\nmax_sd_m_s = 1')
    drop_in(folder, "a.csv", firing_file("<script>", item="<i>"))
    drop_in(folder, "b.csv", firing_file(MARKUP, item="<i>"))
    drop_in(folder, "c.csv", firing_file("C").replace("563.50", MARKUP))
    run_steps(folder)
    assert (
        lotwatch(
            "-w",
            folder,
            "decide",
            "<i>",
            "<script>",
            "--outcome",
            "restrict",
            "--by",
            MARKUP,
            "--reason",
            MARKUP,
        ).status
        == 0
    )
    for path in (folder / "reports").rglob("*.html"):
        page.goto(path.as_uri())
        assert "<script>" in page.locator("main").inner_text()
        assert page.locator("i").count() == 0
    page.goto((folder / "reports" / "index.html").as_uri())
    assert sorted(column(page, 2)) == [MARKUP, "<script>"]


def test_with_20_000_lots_only_some_rows_are_laid_out_but_all_are_found(demo, tmp_path, page):
    stock = lotwatch("-w", demo, "status", "--json").json | {"issued_at": "", "warning_horizon_years": 5}
    stock["lots"] = [stock["lots"][0] | {"lot": f"L{number}"} for number in range(20_000)]
    html = stockpile_page(stock, None, "reports/index.html", [])
    (tmp_path / "index.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "index.html").as_uri())
    assert len(column(page, 2)) == 200
    page.get_by_role("button", name="Show more").click()
    assert len(column(page, 2)) == 400
    page.get_by_label("Find").fill("L19999")
    assert column(page, 2) == ["L19999"]
