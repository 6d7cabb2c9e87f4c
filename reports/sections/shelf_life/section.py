"""The ICH Q1E shelf life, as `analyze degradation` shows it."""

from lotwatch.reports.document import Block, Section, Table
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.results.shelf_life import POOLING_NAMES, ShelfLife
from lotwatch.wording import number, small

_METHOD = (
    "The shelf life is the earliest age at which the confidence limit on any batch's straight line "
    "in age reaches the limit. Slopes, and then intercepts, are pooled if p is at least 0.25. It speaks of "
    "the means of these batches, not of single units or of other batches.",
)


def table_section(result: ShelfLife) -> Section:
    blocks: list[Block] = []
    if "pooling" in result and result["batches"] > 1:
        tests = result["pooling"]
        rows = [
            ["Slopes", number(tests["f_slopes"], 3), small(tests["p_slopes"])],
            ["Intercepts", number(tests["f_intercepts"], 3), small(tests["p_intercepts"])],
        ]
        lives = [
            [
                POOLING_NAMES[model].capitalize() + " (chosen)" * (model == result["model"]),
                number(life, 3, result["age_unit"]),
            ]
            for model, life in result["shelf_lives"].items()
        ]
        blocks += [
            Table("Tests that the batches are alike.", ["Term", "F", "p"], rows),
            Table("The shelf life by each way of pooling.", ["Model", "Shelf life"], lives),
        ]
    return Section("Shelf life by ICH Q1E", loaded_findings(result["findings"]), blocks, _METHOD)
