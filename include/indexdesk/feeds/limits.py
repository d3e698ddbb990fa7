"""What one delivery may hold. docs/files.md states these figures."""

MB = 1_000_000

FILE_BYTES = 950 * MB
"""The bytes are held in memory whole."""
WHOLE_BYTES = 80 * MB
"""A larger CSV file of trades is read in pieces."""
PIECE_BYTES = 16 * MB
UNPACKED_BYTES = 1500 * MB
WORKBOOK_BYTES = 500 * MB
"""Of the XML inside an xlsx file."""
JSON_BYTES = 100 * MB
XML_BYTES = 50 * MB
LINE_BYTES = 1 * MB
ARCHIVE_DEPTH = 3
NESTING = 20
ROWS = 12_000_000
COLUMNS = 1000
CELLS = 150_000_000
SHEET_CELLS = 20_000_000
"""Also of a JSON table: both pass through Python objects."""
CELL_LENGTH = 2000
TITLE_ROWS = 100
