"""The version of each method that a report rests on.

Raise one when the same inputs would give another result. That makes stored results and reports stale, and
lets `reproduce` tell a changed method from an altered report.
"""

# Each model has a package of its name in each layer. This is the order of a report's sections.
MODEL_VERSIONS = {
    "grade": 2,
    "assay": 1,
    "storage_life": 2,
    "oneshot": 2,
    "aging": 2,
    "sensitivity": 2,
    "strength": 2,
    "life_test": 1,
    "margin": 2,
}
METHOD_VERSIONS = {**MODEL_VERSIONS, "reader": 2, "judgement": 2}
