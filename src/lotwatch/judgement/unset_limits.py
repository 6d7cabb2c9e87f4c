"""Kinds of test that an item has records of, and no requirement for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lotwatch.schemas.settings.item import ItemSettings

# The table of an item's settings that holds the requirement on each kind of record.
TABLE_OF_KIND = {
    "firing": "velocity",
    "firing_summary": "velocity",
    "assay": "assays",
    "function": "function",
    "drop": "drop",
    "burst": "strength",
    "coupon": "strength",
    "life_test": "life_test",
}


def tables_without_limits(settings: "ItemSettings", kinds: Iterable[str]) -> list[str]:
    function, drop, strength = settings.function, settings.drop, settings.strength
    limits = {
        # A device file takes assays as its inputs, and has a requirement of its own.
        "assays": settings.assays or settings.device,
        "function": function and function.required_reliability,
        "drop": drop and drop.requirement,
        "life_test": settings.life_test and settings.life_test.max_rupture_probability,
        "strength": strength
        and (
            strength.max_burst_probability
            or strength.qualification_lots
            or any(one.min_b_basis_mpa for one in strength.specimens.values())
        ),
    }
    tables = sorted({TABLE_OF_KIND[kind] for kind in kinds if kind in TABLE_OF_KIND})
    return [table for table in tables if not limits.get(table, getattr(settings, table))]
