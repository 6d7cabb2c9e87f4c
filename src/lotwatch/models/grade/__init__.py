"""Functional grade."""

from lotwatch.models.grade.rules import Contours, repeat_chances

__all__ = ["Contours", "repeat_chances"]
