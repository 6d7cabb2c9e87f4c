"""The released path of lotwatch.models.storage_life."""

from lotwatch.models.storage_life import *  # noqa: F403
from lotwatch.models.storage_life import __all__ as __all__
