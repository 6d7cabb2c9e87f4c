"""Self-contained HTML pages."""

import functools
from collections.abc import Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from lotwatch.reports.charts import Chart
from lotwatch.reports.document import Page, Section


def _inline_svg(chart: Chart) -> Markup:
    from lotwatch.reports.render.drawing import chart_svg

    # chart_svg has escaped the chart's text already.
    return Markup(chart_svg(chart))


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lotwatch.reports.templates", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["svg"] = _inline_svg
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def compile_templates() -> None:
    for name in templates().list_templates(extensions=["html"]):
        templates().get_template(name)


def render_page(template: str, **content: Any) -> str:
    return templates().get_template(template).render(**content)


def page_html(page: Page) -> str:
    return render_page("page.html", title=page.title, page=page)


def analysis_page(title: str, sections: Sequence[Section]) -> str:
    """Sections on a page of their own, outside any workspace."""
    return page_html(Page(title, "", sections))
