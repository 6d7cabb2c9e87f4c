"""Settings that still use the name of an item or lot from before it was renamed."""

from collections.abc import Iterator

from lotwatch.schemas.settings.workspace import Settings
from lotwatch.store.names import Names


def settings_advice(settings: Settings, names: Names, item: str) -> Iterator[str]:
    """What to change in lotwatch.toml, for the item of this name today."""
    for table, values in settings.items.items() if names.renames else ():
        if names.current(table, None)[0] != item:
            continue
        if table != item and item in settings.items:
            yield f"In lotwatch.toml, [items.{table}] no longer applies: [items.{item}] does. Delete it."
        elif table != item:
            yield (
                f"In lotwatch.toml, change [items.{table}] and its tables to [items.{item}]. "
                f"Until then, {item} is judged without their requirements."
            )
        for setting, lots in (
            ("velocity.control_lot", [values.velocity.control_lot] if values.velocity else ()),
            ("drop.baseline_lot", [values.drop.baseline_lot] if values.drop else ()),
            ("strength.qualification_lots", values.strength.qualification_lots if values.strength else ()),
        ):
            for lot in filter(None, lots):
                if (now := names.current(table, lot)[1]) != lot:
                    yield (
                        f"In lotwatch.toml, change {lot!r} to {now!r} in items.{table}.{setting}. "
                        "Until then, it names a lot with no records."
                    )
