"""How much a source may hold. Every limit is far above real use, and is checked before memory is spent."""

MAX_FILE_BYTES = 2 * 1024**3  # of one file, and of all that one archive unpacks to
MAX_PACKING_RATIO = 500  # real records pack 3 to 30 times
MAX_FILES = 50_000
MAX_COLUMNS = 5_000
MAX_PREAMBLE_LINES = 5_000
MAX_FOOTER_BYTES = 2**18
FIRST_YEAR, LAST_YEAR = 1900, 2100
