"""The subcommands' --help: plain text, values named by what they are, and examples."""

import re
from typing import Any

from typer.core import TyperCommand

EXAMPLES = {
    "represent": [
        "mincone represent 4 3 2",
        "mincone represent 0.3333 0.6667 --tol 1e-3 --names capital,labour",
        "mincone represent shares.csv --column weight -o cones.json",
    ],
    "verify": [
        "mincone verify cones.json",
        'mincone verify proof.json --against "x*y" --where "x^2 + y^2 <= 2"',
    ],
    "bounds": ["mincone bounds 7 5 3"],
    "mediated": [
        "mincone mediated 57 11",
        "mincone mediated 0,0 4,2 2,4 --point 2,2",
        "mincone mediated 0,0 6,0 0,6 --point 2,2 --lattice",
        "mincone mediated 0,0 4,2 2,4 --maximal",
    ],
    "plot": [
        "mincone plot 7 5 3 -o triangle.png",
        "mincone plot 57 11 --tree -o tree.svg",
        "mincone plot 0,0 4,2 2,4 --maximal -o maximal.png",
    ],
    "sonc": [
        'mincone sonc "1 + x^4 + y^4 - x*y" --show',
        'mincone sonc "x^6 + y^6 - 3*x^2*y^2" --format latex',
        'mincone sonc "x*y - x^3" --where "x^2 + y^2 <= 1" --where "x <= 0.5" -o proof.json',
        'mincone sonc "(x^2 - x - 1)^2 + x" --where "-2 <= x <= 2" --gap 1e-6',
        'mincone sonc "x^0.5 + 2/(x*y) + y" --positive',
    ],
    "prove": [
        'mincone prove "x*(1-x) >= 0" --where "0 <= x <= 1"',
        'mincone prove "a^3 + b^3 + c^3 >= 3*a*b*c" --positive --show',
    ],
    "convert": [
        "mincone convert model.cbf -o model.mps",
        "mincone convert model.cbf -o model.lp --balance",
    ],
    "solve": ["mincone solve model.cbf --format json"],
    "check": ["mincone check model.cbf model.sol"],
}
_ARGUMENTS = {"weights": "[WEIGHT]...", "arguments": "P Q | VERTEX..."}
_VALUES = {"max_cones": "COUNT", "limit": "COUNT", "time_limit": "SECONDS", "tol": "ERROR"}
_VALUES |= {"against": "PROBLEM"}
_VALUES |= {"output": "FILE", "check": "POINTS", "variables": "NAMES", "where": "CONSTRAINT"}


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_placeholder(p) for p in self.params if _is_argument(p))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            listed, text = parameter.get_help_record(ctx) or ("", "")
            if _is_argument(parameter):
                text = text.removesuffix("[required]").rstrip()
                sections["Arguments"].append((_placeholder(parameter), text))
                continue
            flags = ", ".join(sorted(parameter.opts, key=len))
            choices = re.search(r"\w+(?:\|\w+)+", listed)
            value = f"{{{choices[0]}}}" if choices else _placeholder(parameter)
            is_flag = getattr(parameter, "is_flag", False)
            sections["Options"].append((flags if is_flag else f"{flags} {value}", text))
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write("\nExamples:\n" + "".join(f"  {x}\n" for x in EXAMPLES[self.name or ""]))


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _placeholder(parameter: Any) -> str:
    names = _ARGUMENTS if _is_argument(parameter) else _VALUES
    return names.get(parameter.name, str(parameter.name).upper())
