"""Take a filled-in form of settings into lotwatch.toml."""

import json
from collections.abc import Mapping

from pydantic import ValidationError

from lotwatch.errors import WrongCall
from lotwatch.pipeline.settings_edit import EditedMeanwhile, SettingsFile
from lotwatch.pipeline.toml_edit import Key, Value
from lotwatch.schemas.settings.workspace import Settings
from lotwatch.settings_file import SETTINGS_NAME, parse_toml
from lotwatch.web.settings_form import NEW, Field, Group

_NOT_SAVED = "Nothing was saved. Mend what is marked below."
_CAUSES = {
    "missing": "This is needed.",
    "float_parsing": "Give a number alone, with a point for decimals.",
    "int_parsing": "Give a whole number.",
}


def shown_values(form: Group) -> str:
    """Goes to the browser and back, to tell what the user changed from what was changed by hand meanwhile."""
    return json.dumps({one.name: one.text for one in form.all_fields() if one.text})


def save_form(file: SettingsFile, form: Group, typed: Mapping[str, str]) -> bool:
    """Whether anything changed. `form` takes on the user's changes and their faults, to be shown again."""
    try:
        shown = dict(json.loads(typed.get("shown", "{}")))
    except (ValueError, TypeError):
        raise WrongCall("The form came back damaged. Open it again.") from None
    changed = [
        one for one in form.all_fields() if one.name in typed and typed[one.name] != shown.get(one.name, "")
    ]
    for one in changed:
        one.text = typed[one.name]
    if typed.get("stamp") != file.stamp:
        raise EditedMeanwhile
    names = {one.key: one for one in form.all_fields() if one.key[-1] == NEW}
    values: dict[Key, Value | None] = {
        _named(one.key, names): one.value(one.text) for one in changed if one.key[-1] != NEW
    }
    if not values:
        return False
    text = file.with_values(values)
    try:
        Settings.model_validate(parse_toml(text, SETTINGS_NAME))
    except ValidationError as error:
        raise WrongCall("\n".join([_NOT_SAVED, *_mark_faults(form, error, names)])) from None
    file.save(text)
    return True


def _named(key: Key, names: Mapping[Key, Field], needed: bool = True) -> Key:
    """With the name that the user gave to a new table."""
    if NEW not in key:
        return key
    at = key.index(NEW)
    name = names[key[: at + 1]]
    if needed and not name.text.strip():
        name.fault = _CAUSES["missing"]
        raise WrongCall(_NOT_SAVED)
    return (*key[:at], name.text.strip(), *key[at + 1 :])


def _mark_faults(form: Group, error: ValidationError, names: Mapping[Key, Field]) -> list[str]:
    """Returns those that have no place in the form."""
    parts: list[Field | Group] = [*form.all_fields(), *form.all_groups()]
    places, others = {_named(part.key, names, needed=False): part for part in parts}, []
    for fault in error.errors():
        key = tuple(map(str, fault["loc"]))
        cause = (
            _CAUSES.get(fault["type"])
            or f"{fault['msg'].removeprefix('Value error, ').replace('Input should', 'This should')}."
        )
        if key in places:
            places[key].fault = cause
        else:
            others.append(f"{'.'.join(key)}: {cause}")
    return others
