"""Lowers expressions. Statements that must run first go into the list `before`."""

import ast
import copy
from abc import ABC, abstractmethod
from types import SimpleNamespace

from sharerig.compiler.layouts import fields_of, is_struct, size_words
from sharerig.compiler.names import Inline, Runtime, decorated
from sharerig.compiler.scope import Scope
from sharerig.compiler.values import Part, assign, binary, call, integer_in, load

Statements = list[ast.stmt]
_LITERAL_TYPES = (int, float, str, bytes, tuple)


class Expressions(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.viper = scope.function.viper

    @abstractmethod
    def expand(
        self, node: ast.Call, inline: Inline, before: Statements, target: ast.expr | None = None
    ) -> ast.expr:
        """Put an inline function's body into `before`, and return what holds its result."""

    def known(self, node: ast.expr) -> object:
        """What a name, or a member of one, is at build time; None if it is nothing then."""
        if isinstance(node, ast.Name) and node.id not in self.scope.local_names:
            return self.scope.module.known.get(node.id)
        if isinstance(node, ast.Attribute):
            owner = self.known(node.value)
            if isinstance(owner, type | SimpleNamespace):
                return getattr(owner, node.attr, None)
        return None

    def value(self, node: ast.expr, before: Statements) -> ast.expr:
        lowered = self.lower(node, before)
        if not isinstance(lowered, Part):
            return lowered
        if lowered.is_word:
            return ast.Subscript(load(lowered.base), lowered.position, ast.Load())
        if lowered.offset == 0 and lowered.index is None:
            return load(lowered.base)
        if self.viper:
            return lowered.address
        raise self.scope.module.error(node, "only viper and inline code can take part of a struct")

    def lower(self, node: ast.expr, before: Statements) -> Part | ast.expr:
        if isinstance(constant := self.known(node), _LITERAL_TYPES):
            return ast.Constant(constant)  # type: ignore[arg-type]
        match node:
            case ast.Name(id=name):
                return self._name(name)
            case ast.Attribute() | ast.Subscript():
                return self._member(node, before)
            case ast.BinOp(left=left, op=op, right=right):
                return binary(self.value(left, before), op, self.value(right, before))
            case ast.UnaryOp(op=ast.USub() | ast.Invert() as op, operand=operand):
                return self._unary(op, self.value(operand, before))
            case ast.BoolOp():
                return self._short_circuit(node, before)
            case ast.IfExp():
                return self._choice(node, before)
            case ast.Call():
                return self._call(node, before)
        return self.children(node, before)

    def children(self, node: ast.expr, before: Statements) -> ast.expr:
        lowered = self._copy(node, before)
        assert isinstance(lowered, ast.expr)
        return lowered

    def _copy(self, node: ast.AST, before: Statements) -> ast.AST:
        def lowered(child: object) -> object:
            if isinstance(child, list):
                return [lowered(item) for item in child]
            if isinstance(child, ast.expr):
                return self.value(child, before)
            return self._copy(child, before) if isinstance(child, ast.AST) else child

        twin = copy.copy(node)
        for name, child in ast.iter_fields(node):
            setattr(twin, name, lowered(child))
        return twin

    def _name(self, name: str) -> Part | ast.expr:
        scope = self.scope
        if name in scope.bound:
            return scope.bound[name]
        if name in scope.local_names:
            return load(scope.variable(name))
        if name in scope.module.runtime:
            self._need(name, scope.module.runtime[name])
        return load(name)

    def _need(self, name: str, origin: Runtime) -> None:
        if self.scope.function.needed.setdefault(name, origin) != origin:
            raise self.scope.module.error(load(name), f"{name} has two meanings once inlined")

    def _member(self, node: ast.Attribute | ast.Subscript, before: Statements) -> Part | ast.expr:
        owner = self.lower(node.value, before)
        if isinstance(node, ast.Subscript):
            index = self.value(node.slice, before)
            if isinstance(owner, Part):
                return owner.item(index)
            return ast.Subscript(owner, index, ast.Load())
        if not isinstance(owner, Part):
            return ast.Attribute(owner, node.attr, ast.Load())
        if not is_struct(owner.kind) or node.attr not in fields_of(owner.kind):
            raise self.scope.module.error(node, f"the struct has no field {node.attr!r}")
        return owner.field(node.attr)

    def _unary(self, op: ast.unaryop, operand: ast.expr) -> ast.expr:
        if not self.viper and integer_in(operand) is None:
            return ast.UnaryOp(op, operand)
        # In MicroPython 1.23 to 1.28, viper's -x and ~x can overwrite x.
        if isinstance(op, ast.USub):
            return binary(ast.Constant(0), ast.Sub(), operand)
        return binary(operand, ast.BitXor(), ast.Constant(-1))

    def _short_circuit(self, node: ast.BoolOp, before: Statements) -> ast.expr:
        first = self.value(node.values[0], before)
        rest = node.values[1] if len(node.values) == 2 else ast.BoolOp(node.op, node.values[1:])
        later: Statements = []
        second = self.value(rest, later)
        if not later:
            return ast.BoolOp(node.op, [first, second])
        # The result is 0 or 1 here, not the operand: viper gives a variable one type.
        result = load(self.scope.function.temporary())
        before.append(assign(result, ast.Constant(int(isinstance(node.op, ast.Or)))))
        later.append(assign(result, ast.IfExp(second, ast.Constant(1), ast.Constant(0))))
        undecided = first if isinstance(node.op, ast.And) else ast.UnaryOp(ast.Not(), first)
        before.append(ast.If(undecided, later, []))
        return result

    def _choice(self, node: ast.IfExp, before: Statements) -> ast.expr:
        test = self.value(node.test, before)
        if_so: Statements = []
        if_not: Statements = []
        first, second = self.value(node.body, if_so), self.value(node.orelse, if_not)
        if not if_so and not if_not:
            return ast.IfExp(test, first, second)
        result = load(self.scope.function.temporary())
        before.append(
            ast.If(test, [*if_so, assign(result, first)], [*if_not, assign(result, second)])
        )
        return result

    def _call(self, node: ast.Call, before: Statements) -> ast.expr:
        callee = self.known(node.func)
        name = ast.unparse(node.func)
        if isinstance(callee, Inline):
            return self.expand(node, callee, before)
        if is_struct(callee):
            self._need("array", Runtime("array", "array"))
            zeros = call("bytearray", ast.Constant(4 * size_words(callee)))
            return call("array", ast.Constant("i"), zeros)
        if name == "const":
            return self.value(node.args[0], before)
        if name == "len" and isinstance(part := self.lower(node.args[0], []), Part):
            return ast.Constant(part.length or size_words(part.kind))
        lowered = self.children(node, before)
        origin = self.scope.module.runtime.get(name)
        definition = origin.definition if origin else None
        # A call gives an object, even from viper.
        if self.viper and definition and decorated(definition, "micropython.viper"):
            returns_int = definition.returns and ast.unparse(definition.returns) == "int"
            return call("int", lowered) if returns_int else lowered
        return lowered
