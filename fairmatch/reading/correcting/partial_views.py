"""Views of tables that cannot be read yet. The user must see a table to say what it means."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fairmatch.errors import InputError
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.loading.viewing import view_of
from fairmatch.reading.proposing.file_options import UnclearOptionError, file_options
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_reading import FILE_FIELDS, LAYOUTS, TableReading
from fairmatch.reading.tables import Problems
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.views import TableView


def with_every_view(inspection: Inspection, sources: Mapping[str, Any]) -> Inspection:
    """With a reading and a view of each of these tables, however little is known of it."""
    views = {
        table: inspection.views.get(table)
        or partial_view(source, inspection.readings.get(table, TableReading(table=table)))
        for table, source in sources.items()
    }
    return replace(inspection, readings={t: view.reading for t, view in views.items()}, views=views)


def partial_view(source: Any, reading: TableReading) -> TableView:
    """Under as much of the reading as fits. It has no columns if the file does not open at all."""
    if reading.layout is None and reading.table in LAYOUTS:
        reading = replace(reading, layout=LAYOUTS[reading.table][0])
    with suppress(InputError):
        reading = _with_file_options(source, reading)
    sources = Sources({reading.table: source}, Problems())
    for simpler in _ever_simpler(reading):
        with suppress(InputError):
            return view_of(StatedTable(simpler, sources.sheet(simpler), sources.problems))
    return TableView(reading, str(source))


def _with_file_options(source: Any, reading: TableReading) -> TableReading:
    given = {name: getattr(reading, name) for name in FILE_FIELDS}
    try:
        options = file_options(source, reading.table, TableOptions(**given))
    except UnclearOptionError as unclear:
        likeliest: dict[str, Any] = {unclear.option: unclear.values[0]}
        return _with_file_options(source, replace(reading, **likeliest))
    return replace(reading, **{name: getattr(options, name) for name in FILE_FIELDS})


def _ever_simpler(reading: TableReading) -> Iterator[TableReading]:
    """The reading; then without the columns' roles; then without the header either."""
    yield reading
    kept = "table", "layout", *FILE_FIELDS, "split", "transposed"
    bare = TableReading(**{name: getattr(reading, name) for name in kept})
    yield replace(bare, header=reading.header)
    yield bare
