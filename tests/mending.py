"""Shared by the tests of corrections, results set aside, renames and rereading."""

from command_line import lotwatch


def ingest(folder, text, *options, name="file.csv"):
    path = folder.parent / name
    path.write_text(text, encoding="utf-8")
    return lotwatch("-w", folder, "ingest", path, *options)


def correct(folder, text):
    return ingest(folder, text, "--correct", "--reason", "A slip", name="correction.csv")


def stored(folder, kind, *columns):
    found = lotwatch("-w", folder, "records", kind, "--json").json
    return [tuple(row[name] for name in columns) for row in found]


def reproduced(folder, *subject):
    return lotwatch("-w", folder, "reproduce", *subject, "--json").json["result"]
