"""The items, their limits, and the workspace's settings."""

from collections import Counter
from collections.abc import Callable

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from lotwatch.errors import LotwatchError
from lotwatch.judgement.unset_limits import TABLE_OF_KIND
from lotwatch.pipeline.open_store import look_at_store
from lotwatch.pipeline.settings_edit import EditedMeanwhile, SettingsFile
from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.schemas.settings.workspace import Settings
from lotwatch.settings_file import SETTINGS_NAME, parse_settings, parse_toml
from lotwatch.web.settings_form import Group, form_group
from lotwatch.web.settings_saving import save_form, shown_values
from lotwatch.web.state import Notice
from lotwatch.web.visit import Typed, Visit, Visiting, status_of

router = APIRouter()

# Tables whose names come from the records: the kind, and its column.
_NAMED_IN_RECORDS = {"assays": ("assay", "characteristic"), "specimens": ("coupon", "specimen_type")}


@router.get("/items")
def items(visit: Visiting) -> Response:
    status, settings = visit.state.status(), parse_settings(SettingsFile(visit.workspace).text)
    lots = Counter(lot["item"] for lot in status["lots"])
    return visit.page(
        "items.html",
        "Items and limits",
        items={name: settings.for_item(name) for name in sorted({*lots, *settings.items})},
        lots=lots,
        needy=Counter(lot["item"] for lot in status["lots"] if lot["attention"]),
        forecast={one["item"] for one in status["items"]},
        without_limits=status["without_limits"],
    )


@router.api_route("/limits", methods=["GET", "POST"])
def limits(visit: Visiting, item: str, typed: Typed) -> Response:
    if not item.strip():
        raise HTTPException(400, "Give the item's name.")
    file = SettingsFile(visit.workspace)
    kinds, names = _in_records(visit, item)
    given = parse_toml(file.text, SETTINGS_NAME).get("items", {}).get(item, {})
    form = form_group(ItemSettings, ("items", item), given, names)
    for group in form.groups:
        group.is_main = group.key[-1] in map(TABLE_OF_KIND.get, kinds)
    form.groups.sort(key=lambda group: not group.is_main)
    lacking = visit.state.status()["without_limits"].get(item, [])
    saved = Notice("pass", f"The settings of {item} were saved. Its reports will follow.")
    return _form(
        visit,
        f"Limits of {item}",
        file,
        form,
        typed,
        lacking,
        lambda: visit.go("/", saved, item=item if kinds else None),
    )


@router.api_route("/settings", methods=["GET", "POST"])
def workspace_settings(visit: Visiting, typed: Typed) -> Response:
    file = SettingsFile(visit.workspace)
    places = {held["location"] for lot in visit.state.status()["lots"] for held in lot["locations"]}
    form = form_group(
        Settings, (), parse_toml(file.text, SETTINGS_NAME), {"locations": sorted(filter(None, places))}
    )
    form.groups.sort(key=lambda group: not group.is_main)
    form.kept_by_hand = []
    saved = Notice("pass", "The settings were saved.")
    return _form(visit, "Settings", file, form, typed, [], lambda: visit.go("/settings", saved))


def _form(
    visit: Visit,
    title: str,
    file: SettingsFile,
    form: Group,
    typed: dict[str, str],
    lacking: list[str],
    saved: Callable[[], Response],
) -> Response:
    shown, fault, status = shown_values(form), None, 200
    if visit.request.method == "POST":
        try:
            if save_form(file, form, typed):
                visit.state.wake_serve()
                return saved()
            fault = "Nothing was changed, so there is nothing to save."
        except LotwatchError as error:
            fault, status = str(error), status_of(error)
            if isinstance(error, EditedMeanwhile):
                fault += "\nBelow is the file as it is now, with your changes. Check it, and save again."
    return visit.page(
        "settings.html", title, status, form=form, stamp=file.stamp, shown=shown, lacking=lacking, fault=fault
    )


def _in_records(visit: Visit, item: str) -> tuple[set[str], dict[str, list[str]]]:
    """The item's kinds of record, and the names in them that a limit may be set for."""
    with look_at_store(visit.workspace) as store:
        catalogue = store.catalogue
    names = {}
    for table, (kind, column) in _NAMED_IN_RECORDS.items():
        if files := catalogue.files(item, kind):
            from lotwatch.store.records import read_files

            names[table] = sorted(read_files(visit.workspace, files)[column].dropna().unique())
    return {file.kind for file in catalogue.files(item)}, names
