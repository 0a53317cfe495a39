"""mincone verify"""

from typing import Annotated

import typer

from mincone.cli import options
from mincone.cli.represent import summary
from mincone.core import documents
from mincone.core.representation import Representation


def verify(
    file: Annotated[str, typer.Argument(help="JSON that mincone saved, or - for standard input.")],
) -> None:
    """Check a saved file in exact arithmetic."""
    document = documents.loads(options.read_source(file))
    loaded = Representation._from_document(document)
    lines = ["valid: the cones give exactly these weights", summary(loaded)]
    if (stated := document["lower_bound"]) > loaded.lower_bound:
        lines.append(f"the file states a lower bound of {stated}; --method exact can check that")
    options.emit("\n".join(lines), None)
