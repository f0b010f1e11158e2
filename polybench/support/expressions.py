"""Arithmetic on named numbers, such as 1/m. It is parsed, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection
from functools import cache
from typing import Any, Self

from polybench.support.errors import suggest

_LONGEST = 200
_FUNCTIONS: dict[str, Callable[[float], float]] = {"sqrt": math.sqrt, "log": math.log}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "×": "*", "·": "*", "\xa0": " ", "\n": " "})
_GRAMMAR = "It may have numbers, symbols, + - * / ^, brackets, sqrt(…) and log(…)"


class Rule(float):
    """An expression in place of an option's number. It is shown, compared and stored as its text.

    Until the data gives it a value it acts as 1, which is enough to tell that it is in use.
    """

    text: str

    def __new__(cls, text: str, value: float = 1.0) -> Self:
        rule = super().__new__(cls, value)
        rule.text = text
        return rule

    def __getnewargs__(self) -> Any:
        return self.text, float(self)

    def __repr__(self) -> str:
        return self.text

    def __format__(self, spec: str) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and other.text == self.text

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.text)


def names_in(text: str) -> set[str]:
    """The symbols of an expression that `symbols_of` has accepted."""
    nodes = list(ast.walk(_parse(text)))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    return {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}


def symbols_of(text: str, known: Collection[str], words: Collection[str] = ()) -> set[str]:
    """The symbols that `text` uses. `words` are what else the user may have meant by one."""

    def check(node: ast.AST) -> None:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                pass
            case ast.Name(id=name) if name in known:
                pass
            case ast.Name(id=name):
                advice = suggest(name, [*words, *known])
                raise ValueError(f"{name!r} is not a number or a known symbol. {advice}")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                check(left)
                check(right)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                check(operand)
            case ast.Call(ast.Name(id=name), [argument], []) if name in _FUNCTIONS:
                check(argument)
            case _:
                raise ValueError(f"an expression cannot have {ast.unparse(node)!r}. {_GRAMMAR}")

    check(_parse(text))
    return names_in(text)


def evaluate(text: str, value_of: Callable[[str], float]) -> float:
    """The finite value of an expression that `symbols_of` has accepted."""

    def walk(node: Any) -> float:
        if isinstance(node, ast.Constant):
            value = float(node.value)  # type: ignore[arg-type]
        elif isinstance(node, ast.Name):
            value = float(value_of(node.id))
        elif isinstance(node, ast.BinOp):
            value = _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
        elif isinstance(node, ast.UnaryOp):
            value = _OPERATORS[type(node.op)](walk(node.operand))
        else:
            value = _FUNCTIONS[node.func.id](walk(node.args[0]))
        if not math.isfinite(value):
            raise OverflowError
        return value

    try:
        return walk(_parse(text)) + 0.0
    except OverflowError:
        raise ValueError("it overflows") from None
    except ZeroDivisionError:
        raise ValueError("it divides by zero") from None
    except ValueError:
        raise ValueError("it takes a root, power or logarithm that is not defined") from None


@cache
def _parse(text: str) -> ast.expr:
    if len(text) > _LONGEST:
        raise ValueError(f"an expression may have at most {_LONGEST} characters")
    source = text.translate(_SPELLINGS).strip()
    try:
        # Python would read a comment, 0x10 and 1_0, and warn of "1if".
        if re.search(r"#|(?<![\w.])[\d.]+(?![\d.]|[eE][+-]?\d)\w", source):
            raise SyntaxError
        return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError):
        raise ValueError(f"this is not a number or a well-formed expression. {_GRAMMAR}") from None
