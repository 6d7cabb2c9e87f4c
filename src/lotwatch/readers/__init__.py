"""A lab's file to typed tables. What is assumed is noted; what is ambiguous is refused."""

from lotwatch.readers.answers import Answer
from lotwatch.readers.limits import MAX_FILE_BYTES
from lotwatch.readers.problems import Problem, problems_text
from lotwatch.readers.records import Reading, read_records
from lotwatch.readers.set_aside import SetAside
from lotwatch.readers.values.identifiers import similar_names

__all__ = [
    "MAX_FILE_BYTES",
    "Answer",
    "Problem",
    "Reading",
    "SetAside",
    "problems_text",
    "read_records",
    "similar_names",
]
