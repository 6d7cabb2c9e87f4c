"""A table of tests for each of a lot's characteristics."""

from lotwatch.reports.document import Section, Table
from lotwatch.schemas.results.assay import AssayResult, AssayTest, Characteristic, measured
from lotwatch.wording import amount, percent

_OUTCOMES = {"met": "Within", "failed": "Beyond", "doubtful": "Cannot tell", None: "Not judged"}
_METHOD = (
    "Results within 30 days of each other are one test, and the latest test governs. Its bounds allow for "
    "the scatter of the samples and for an error that they share. A result beyond a detection limit counts "
    "as anything that it could be. A failed test is also judged together with all the later ones.",
)


def lot_section(result: AssayResult) -> Section:
    tables = [_table(part, result["confidence"]) for part in result["characteristics"]]
    return Section("Assays", blocks=tables, method=_METHOD)


def _table(part: Characteristic, confidence: float) -> Table:
    limit, name = part["limit"], part["characteristic"]
    caption = f"{name}: not judged, since {part.get('reason')}."
    if limit:
        caption = f"{name}: fails {limit['fails']} {amount(limit['limit'], part['unit'])}. "
        caption += f"Each bound on the true mean is one-sided, at {percent(confidence)}."
    tests = [*part["tests"], *([part["pooled"]] if "pooled" in part else [])]
    header = ("Tested", "Samples", "Mean", "Least", "Most", "Lower bound", "Upper bound", "Against the limit")
    return Table(caption, header, [_row(part, test) for test in tests])


def _row(part: Characteristic, test: AssayTest) -> list[str]:
    return [
        " to ".join(dict.fromkeys((test["first_date"], test["last_date"]))),
        str(test["samples"]),
        measured(part, test["mean"], test["qualifier"]),
        *(
            measured(part, value)
            for value in (test["least"], test["most"], test.get("lower"), test.get("upper"))
        ),
        _OUTCOMES[test.get("outcome")],
    ]
