"""The limits on input, set well above real use. Past one, a file is refused at once."""

SCENARIO_BYTES = 16 << 20
VALUES = 1_000_000
"""Keys and values in a scenario, with aliases and parameters spelt out."""
UNITS = 200_000
BLOCK_DEPTH = 200
IN_PLACE_DEPTH = 40
"""Blocks written inside each other, without names."""
SUBSYSTEM_DEPTH = 8
REFERENCES = 3_000_000
"""Names, members, links, and the units of policies and shocks, all spelt out."""
ROWS = 100_000
"""Rows of measures."""
TABLE_BYTES = 32 << 20
UNPACKED_BYTES = 128 << 20
"""An xlsx file's size once it is unpacked."""
TABLE_ROWS = 1_000_000
XLSX_ROWS = 200_000
"""Rows with a value in one sheet, its header included: xlsx is slow to read."""
TABLE_CELLS = 5_000_000
BAD_ROWS = 20
"""Rows with errors that are reported for one table."""
NAME_LENGTH = 200
PROBLEMS = 100
"""Errors reported for one file."""
