"""[items.NAME.velocity]: the reference and limits for firing records."""

from pydantic import PositiveFloat

from lotwatch.schemas.settings.base import SettingsTable


class VelocityLimits(SettingsTable):
    """The limits under one firing condition."""

    reference_m_s: PositiveFloat
    max_sd_m_s: PositiveFloat
    limit_m_s: PositiveFloat | None = None
    source: str | None = None

    @property
    def failure_limit_m_s(self) -> float:
        """The user's limit, or else a loss of six times the largest allowed SD (Park and Kim 2013)."""
        return self.limit_m_s if self.limit_m_s is not None else self.reference_m_s - 6 * self.max_sd_m_s


class VelocitySettings(VelocityLimits):
    condition: str | None = None
    conditions: dict[str, VelocityLimits] = {}

    def limits_for(self, condition: str | None, known: frozenset[str | None]) -> VelocityLimits | None:
        """The limits for one of an item's `known` conditions, or None where the settings give none.

        The top-level limits go to the condition that they name. If they name none, they go to firings
        with no condition, or to the item's only condition: a zone 7 reference says nothing of zone 5.
        """
        if condition is not None and condition in self.conditions:
            return self.conditions[condition]
        if condition == self.condition or (self.condition is None and len(known) == 1):
            return self
        return None
