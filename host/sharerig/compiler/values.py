"""The syntax trees of constants, sums and parts of a struct."""

import ast
import copy
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from sharerig.compiler.layouts import Kind, fields_of, size_words

_Node = TypeVar("_Node", bound=ast.AST)

_FOLDED: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_NEUTRAL_ZERO = (ast.Add, ast.Sub, ast.LShift, ast.RShift, ast.BitOr)


def load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(load(function), list(arguments), [])


def assign(target: ast.expr, value: ast.expr) -> ast.Assign:
    return ast.Assign([target], value, lineno=0)


def unshared(node: _Node) -> _Node:
    """A copy that holds no node twice, so that each can be changed in place."""
    twin = copy.copy(node)
    for name, child in ast.iter_fields(node):
        if isinstance(child, list):
            setattr(twin, name, [unshared(c) if isinstance(c, ast.AST) else c for c in child])
        elif isinstance(child, ast.AST):
            setattr(twin, name, unshared(child))
    return twin


def integer_in(node: ast.expr) -> int | None:
    return node.value if isinstance(node, ast.Constant) and type(node.value) is int else None


def binary(left: ast.expr, op: ast.operator, right: ast.expr) -> ast.expr:
    """The operation, or its result where the build can work that out."""
    first, second = integer_in(left), integer_in(right)
    if first is not None and second is not None and type(op) in _FOLDED:
        return ast.Constant(_FOLDED[type(op)](first, second))
    if (second == 0 and isinstance(op, _NEUTRAL_ZERO)) or (
        second == 1 and isinstance(op, ast.Mult)
    ):
        return left
    if first == 0 and isinstance(op, ast.Add):
        return right
    return ast.BinOp(left, op, right)


@dataclass(frozen=True)
class Part:
    """A word, a struct or an array, at `index + offset` words into the variable `base`."""

    base: str
    kind: Kind
    offset: int = 0
    index: ast.expr | None = None
    length: int | None = None

    @property
    def is_word(self) -> bool:
        return self.kind is int and self.length is None

    @property
    def position(self) -> ast.expr:
        return binary(self.index or ast.Constant(0), ast.Add(), ast.Constant(self.offset))

    @property
    def address(self) -> ast.expr:
        """In viper only."""
        moved = binary(self.index or ast.Constant(0), ast.LShift(), ast.Constant(2))
        moved = binary(moved, ast.Add(), ast.Constant(4 * self.offset))
        return binary(call("int", load(self.base)), ast.Add(), moved)

    def field(self, name: str) -> "Part":
        offset, kind, length = fields_of(self.kind)[name]
        return replace(self, offset=self.offset + offset, kind=kind, length=length)

    def item(self, index: ast.expr) -> "Part":
        """Of an array; a struct counts as an array of its words."""
        kind = int if self.length is None else self.kind
        moved = binary(index, ast.Mult(), ast.Constant(size_words(kind)))
        if (words := integer_in(moved)) is not None:
            return Part(self.base, kind, self.offset + words, self.index)
        total = binary(self.index or ast.Constant(0), ast.Add(), moved)
        return Part(self.base, kind, self.offset, total)


class SafeLiterals(ast.NodeTransformer):
    """Spells integers so that MicroPython makes no big int of them, which would allocate."""

    def __init__(self, viper: bool) -> None:
        self._viper = viper

    def visit_Constant(self, node: ast.Constant) -> Any:  # noqa: ANN401
        value = integer_in(node)
        if value is None or abs(value) < 1 << 30:
            return node
        if value == -(1 << 30):
            return ast.BinOp(ast.Constant(value + 1), ast.Sub(), ast.Constant(1))
        if not self._viper:
            return node
        # The cast keeps MicroPython's parser from folding the halves together again.
        top = ast.Constant(((value >> 16 & 0xFFFF) ^ 0x8000) - 0x8000)
        shifted = ast.BinOp(call("int", top), ast.LShift(), ast.Constant(16))
        return binary(shifted, ast.BitOr(), ast.Constant(value & 0xFFFF))
