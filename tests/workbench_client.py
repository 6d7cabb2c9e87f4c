"""The workbench on loopback, with a client that fills in its forms as a browser would."""

import contextlib
import html
import re
from html.parser import HTMLParser

import httpx

from lotwatch.store.workspace import Workspace
from lotwatch.web.listening import workbench

PASSWORD = "lotwatch:0123456789abcdef"


class Page(HTMLParser):
    """`forms` maps each action to the values that its form would send untouched."""

    def __init__(self, response):
        super().__init__()
        self.status, self.url, self.markup = response.status_code, response.url, response.text
        self.forms, self.links, self.tags, self._fields, self._select = {}, [], [], {}, None
        self.feed(self.markup)
        shown = re.sub(r"<(style|script)>.*?</\1>", "", self.markup, flags=re.DOTALL)
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", shown)).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        attrs = dict(attrs)
        if tag == "a":
            self.links.append(attrs["href"])
        elif tag == "form":
            self._fields = self.forms.setdefault(attrs["action"], {})
        elif tag == "input" and "name" in attrs and attrs.get("type") not in ("file", "radio"):
            self._fields[attrs["name"]] = attrs.get("value", "")
        elif tag == "select" and "name" in attrs:
            self._select = attrs["name"]
            self._fields[self._select] = ""
        elif tag == "option" and "selected" in attrs:
            self._fields[self._select] = attrs["value"]

    def link(self, part):
        return next(link for link in self.links if part in link)


class Client(httpx.Client):
    def open(self, path, **query):
        return Page(self.get(path, params=query or None))

    def send_form(self, page, action, values=None, files=None):
        """`action` is part of the form's address."""
        (path,) = [path for path in page.forms if action in path]
        return Page(self.post(path, data=page.forms[path] | (values or {}), files=files))

    def drop(self, name, text):
        return Page(self.post("/files", files={"files": (name, text.encode())}))


@contextlib.contextmanager
def served(folder):
    """A signed-in client. Its `bench` is the server, and its `folder` the workspace."""
    with workbench(Workspace.at(folder), 0, PASSWORD) as bench:
        options = {"base_url": bench.url, "trust_env": False, "follow_redirects": True, "timeout": 120}
        with Client(auth=tuple(PASSWORD.split(":")), **options) as client:
            client.bench, client.folder = bench, folder
            yield client
