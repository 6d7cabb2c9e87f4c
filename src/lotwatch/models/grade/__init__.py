"""Functional grade."""

from lotwatch.models.grade.chances import repeat_chances
from lotwatch.models.grade.rules import Contours

__all__ = ["Contours", "repeat_chances"]
