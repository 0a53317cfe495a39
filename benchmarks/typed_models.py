"""MathOptFormat with nonlinear functions, made from formulas as a user of JuMP types them."""

import ast
import json
import re
from typing import Any

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.USub: "-"}
_SETS = {
    "<=": ("LessThan", "upper"),
    ">=": ("GreaterThan", "lower"),
    "==": ("EqualTo", "value"),
}


def nonlinear(formula: str) -> dict[str, Any]:
    nodes: list[Any] = []

    def node(tree: Any) -> Any:
        if isinstance(tree, ast.Constant):
            return tree.value
        if isinstance(tree, ast.Name):
            return tree.id
        if isinstance(tree, ast.Call):
            kind, args = tree.func.id.replace("total", "+"), tree.args
        else:
            kind = _SIGNS[type(tree.op)]
            args = [tree.operand] if isinstance(tree, ast.UnaryOp) else [tree.left, tree.right]
        nodes.append({"type": kind, "args": [node(arg) for arg in args]})
        return {"type": "node", "index": len(nodes)}

    root = node(ast.parse(formula.strip().replace("^", "**"), mode="eval").body)
    return {"type": "ScalarNonlinearFunction", "root": root, "node_list": nodes}


def affine(terms: dict[str, float], constant: float = 0.0) -> dict[str, Any]:
    listed = [{"variable": name, "coefficient": value} for name, value in terms.items()]
    return {"type": "ScalarAffineFunction", "terms": listed, "constant": constant}


def quadratic(products: dict[str, float], terms: dict[str, float]) -> dict[str, Any]:
    """`products` maps "x*y" to its coefficient. The format doubles that of a square."""
    pairs = [(*key.split("*"), value) for key, value in products.items()]
    return {
        "type": "ScalarQuadraticFunction",
        "affine_terms": affine(terms)["terms"],
        "quadratic_terms": [
            {"variable_1": a, "variable_2": b, "coefficient": value * (1 + (a == b))}
            for a, b, value in pairs
        ],
        "constant": 0.0,
    }


def function(given: Any) -> dict[str, Any]:
    """A sum of plain variables is affine, as JuMP would have it."""
    if not isinstance(given, str):
        return given
    names = [name.strip() for name in given.split("+")]
    if not all(name.isidentifier() for name in names):
        return nonlinear(given)
    if len(names) == 1:
        return {"type": "Variable", "name": names[0]}
    return affine(dict.fromkeys(names, 1.0))


def constraint(given: Any) -> dict[str, Any]:
    """Take "name: formula <= number", or a function and a set."""
    if not isinstance(given, str):
        return {"function": function(given[0]), "set": given[1]}
    name, _, text = given.rpartition(":")
    left, sign, right = re.split("(<=|>=|==)", text)
    kind, key = _SETS[sign]
    found = {"function": function(left), "set": {"type": kind, key: float(right)}}
    return found | ({"name": name} if name else {})


def model(variables: str, sense: str, objective: Any, *constraints: Any) -> str:
    return json.dumps(
        {
            "version": {"major": 1, "minor": 7},
            "variables": [{"name": name} for name in variables.split()],
            "objective": {"sense": sense, "function": function(objective)},
            "constraints": list(map(constraint, constraints)),
        }
    )


def traffic() -> str:
    """The README's two roads, with a variable for each fifth power. The least cost is 5,920."""
    one = {"type": "VectorAffineFunction", "constants": [0, 1, 0]}

    def fifth(bound: str, flow: str) -> tuple[Any, Any]:
        pairs = zip((1, 3), affine({bound: 1, flow: 1})["terms"], strict=True)
        terms = [{"output_index": k, "scalar_term": term} for k, term in pairs]
        return one | {"terms": terms}, {"type": "PowerCone", "exponent": 0.2}

    cost = affine({"a": 1, "b": 1, "s": 3e-14, "t": 3e-14})
    rules = "demand: a + b == 4000", "a >= 0", "b >= 0", fifth("s", "a"), fifth("t", "b")
    return model("a b s t", "min", cost, *rules)
