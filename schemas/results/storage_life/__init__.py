"""An item's storage life as it is stored, with a part for each lot."""

from lotwatch.schemas.results.common import Headline, Result
from lotwatch.schemas.results.storage_life.characteristic import Refusal
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic


class StorageLifeHeadline(Headline):
    status: str


class LotPart(Result):
    """Has one of `outlooks` for each characteristic."""

    characteristics: list[LotCharacteristic]


class ItemPart(Result):
    """Has one line of `headline` for each characteristic."""

    characteristics: list[Refusal | CharacteristicFit]


class StorageLifeResult(ItemPart):
    lots: dict[str, LotPart]
