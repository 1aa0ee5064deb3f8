"""The stated limits on input. Each is far above real use; past one, the input is refused at once."""

from theory.errors import InputError

MAX_FILE_BYTES = 2_000_000  # a problem file or a constants file
MAX_FORMULA_LENGTH = 20_000  # characters
MAX_NESTING = 50  # brackets, calls, signs and powers inside one another
MAX_DEPTH = 120  # operations inside one another, with the definitions written out
MAX_EXPANSION = 20_000  # operations, names and numbers, with the definitions written out
MAX_WRITTEN_OUT = 1_000_000  # the same, with each entry of a long sum counted
MAX_EXPONENT = 1_000
MAX_DIFFERENTIATED = 5_000  # operations in what diff() works on, at each order
MAX_ORDER = 8  # of the derivative in one diff()
MAX_DIGITS = 1_000  # of a number, as typed or as an exact fraction
MAX_VARIABLES = 200
MAX_LINEAR_VARIABLES = 2_000  # of a linear model
MAX_MATRIX_CELLS = 250_000_000  # rows times the columns of a matrix, or times more than MAX_VARIABLES
MAX_HESSIAN_ENTRIES = 250_000_000  # m·n², with the slacks of inequalities among the n
MAX_LEVELS = 500  # different values of a category in a matrix
MAX_ROWS = 50_000_000  # in memory
MOST_ROWS_UNSTREAMED = 4_000_000  # A longer table stays in its files, unless it says stream = false.
MAX_STREAMED_LEVELS = 100_000  # different texts in one column of a streamed table
MAX_COLUMNS = 20_000
MAX_UNPACKED_BYTES = 4_000_000_000  # of a compressed table
MAX_LINE_LENGTH = 10_000_000  # characters in one row of a text table
MAX_GRID = 2_001  # points along one side of a figure's grid


def check_limit(what: str, value: int, limit: int) -> None:
    """Refuse `value` when it is past `limit`; `what` is a noun phrase such as "the number of rows"."""
    if value > limit:
        raise InputError(f"{what} is {value:,}, over the limit of {limit:,}")
