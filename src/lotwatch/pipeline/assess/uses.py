"""Where an item's lots are used as components, and how much is held of each lot that contains them."""

import functools

from lotwatch.judgement.assembly import uses_of
from lotwatch.plain import plain
from lotwatch.schemas.stock import Use
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.holdings import holdings_on
from lotwatch.store.records import read_files


def uses_by_lot(catalogue: Catalogue, item: str, day: str) -> dict[str, list[Use]]:
    """From the records, since the other items may have no reports yet."""

    @functools.cache
    def quantities(other: str) -> dict[str, int | None]:
        found = {}
        if files := catalogue.files(other, "lots"):
            lots = read_files(catalogue.workspace, files)
            found = dict(zip(lots["lot"], plain(lots["quantity"].tolist()), strict=True))
        return found | {lot: held["quantity"] for lot, held in holdings_on(catalogue, other, day).items()}

    return {
        name[1]: uses_of(catalogue.used_in, name, lambda other: quantities(other[0]).get(other[1]))
        for name in catalogue.used_in
        if name[0] == item
    }
