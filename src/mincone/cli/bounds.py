"""mincone bounds"""

from rich.console import Console
from rich.table import Table

from mincone.cli import options
from mincone.search.represent import named_bounds


def bounds(
    weights: options.Weights = None,
    file: options.File = None,
    column: options.Column = None,
    decimal: options.DecimalMark = None,
) -> None:
    """Show each bound on the number of cones, by name."""
    lower, upper = named_bounds(options.read_weights(weights, file, column, decimal).weights)
    table = Table("bound", "source", "cones", box=None, pad_edge=False)
    table.columns[2].justify = "right"
    for side, values in (("lower", lower), ("upper", upper)):
        for name, value in values.items():
            table.add_row(side, name, str(value))
    Console().print(table)
    options.emit(f"\n{max(lower.values())} <= fewest cones <= {min(upper.values())}", None)
