"""From a table with several results in a row to one record for each."""

import dataclasses

import numpy as np

from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.table import Spread
from lotwatch.readers.problems import Findings, listed, quoted
from lotwatch.readers.values.fields import is_missing


def unfolded(gathered: Gathered, spread: Spread, findings: Findings) -> Gathered:
    table, first = gathered.table, spread.positions[0]
    block = table.codes[:, spread.positions]
    rows, columns = np.nonzero(~table.grid.where(is_missing, block))
    gathered = gathered.taken(rows)
    codes = gathered.table.codes.copy()
    codes[:, spread.positions] = 0
    codes[:, first] = block[rows, columns]
    names = [quoted(table.name(at)) for at in spread.positions]
    headers = list(table.headers)
    headers[first] = (
        f"{table.name(first)} to {table.name(spread.positions[-1])}" if len(names) > 1 else headers[first]
    )
    table = dataclasses.replace(gathered.table, codes=codes, headers=headers)
    fields = {spread.by: table.field_of(spread.by, spread.names, columns)}
    if spread.measure == "value":
        fields["value"] = table.field(first)
        if any(spread.units) and (spread.by == "characteristic" or "unit" not in gathered.fields):
            fields["unit"] = table.field_of("unit", spread.units, columns)
    else:
        if len(set(spread.units)) > 1:
            findings.fault(
                table.header_problem(None, f"{listed(names)} differ in unit; give them all the same")
            )
        fields[spread.measure] = table.field(first, spread.units[0])
    findings.note(f"Each of the columns {listed(names)} was read as one {spread.by}.", table.sheet)
    origins = np.array(spread.positions)[columns]
    return dataclasses.replace(gathered.having(**fields), table=table, origins=origins)
