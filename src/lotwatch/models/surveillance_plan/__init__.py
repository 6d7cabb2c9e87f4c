"""What a test of each lot is worth."""

from lotwatch.models.surveillance_plan.worth import Prospects, Stakes, cumulants, worth_of_tests

__all__ = ["Prospects", "Stakes", "cumulants", "worth_of_tests"]
