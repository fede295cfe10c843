"""Puts what a viper function uses most where a Cortex-M0+ reaches it soonest."""

import ast
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator

from sharerig.compiler.scope import split_temporary
from sharerig.compiler.values import assign, binary, call, integer_in, load

# Viper keeps a function's first two variables in registers, arguments included.
_REGISTERS = 2
_SPARE = "_register"
# A pointer gains more from a register than an integer does.
_EVICTION_FACTOR = 1.5
_LOOP_WEIGHT = 3
# A load or a store reaches this many words from a pointer. Beyond, it costs up to seven times more.
_REACH_WORDS = 32
_MIN_WINDOW_USES = 4

# A variable's last and first place, its weight and its name.
_Life = tuple[int, int, int, str]


def _mentions(node: ast.AST) -> Iterator[ast.AST]:
    """In the order in which they run, with each loop before and after what it holds."""
    is_loop = hasattr(node, "first_serial")
    if is_loop or isinstance(node, ast.Name):
        yield node
    children = (
        [node.value, *node.targets] if isinstance(node, ast.Assign) else ast.iter_child_nodes(node)
    )
    for child in children:
        yield from _mentions(child)
    if is_loop:
        yield node


def _lifetimes(function: ast.FunctionDef) -> tuple[Counter[str], list[_Life]]:
    """Each variable's weight, and the lives of the integer temporaries in order of their ends."""
    places: dict[str, list[int]] = defaultdict(list)
    weights: Counter[str] = Counter()
    # Each open loop, its start, and the older temporaries, which must last through all of it.
    loops: list[tuple[ast.AST, int, set[str]]] = []
    for place, node in enumerate(_mentions(function)):
        if isinstance(node, ast.Name):
            weights[node.id] += _LOOP_WEIGHT ** len(loops)
            slot, serial = split_temporary(node.id)
            if serial is not None and slot.startswith("_int_"):
                places[node.id].append(place)
                for loop, _, older in loops:
                    if serial < loop.first_serial:  # type: ignore[attr-defined]
                        older.add(node.id)
        elif loops and loops[-1][0] is node:
            _, start, older = loops.pop()
            for name in older:
                places[name] += [start, place]
        else:
            loops.append((node, place, set()))
    return weights, sorted((max(at), min(at), weights[name], name) for name, at in places.items())


def _heaviest_disjoint(lifetimes: list[_Life]) -> set[str]:
    ends = [end for end, *_ in lifetimes]
    best: list[tuple[int, tuple[str, ...]]] = [(0, ())]
    for _, start, weight, name in lifetimes:
        total, names = best[bisect_right(ends, start - 1)]
        best.append(max(best[-1], (total + weight, (*names, name))))
    return set(best[-1][1])


class _Renaming(ast.NodeTransformer):
    """`kinds` has the pointer types of the registers that now hold integers. Casts cost nothing."""

    def __init__(self, names: dict[str, str], kinds: dict[str, str]) -> None:
        self._names = names
        self._kinds = kinds

    def visit_Name(self, node: ast.Name) -> ast.expr:
        name = self._names.get(node.id) or split_temporary(node.id)[0]
        return call("int", load(name)) if name in self._kinds else load(name)

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        name = self._names.get(ast.unparse(node.targets[0]))
        if name in self._kinds:
            return assign(load(name), call(self._kinds[name], self.visit(node.value)))
        self.generic_visit(node)
        return node


def use_registers(function: ast.FunctionDef) -> set[str]:
    """Let temporaries take turns in each register that is free, or whose pointer is used less.

    The others get their slots' names. Returns the variables that are in registers.
    """
    weights, lifetimes = _lifetimes(function)
    counters = {ast.unparse(n.target) for n in ast.walk(function) if isinstance(n, ast.For)}
    lifetimes = [life for life in lifetimes if life[-1] not in counters]
    arguments = function.args.args[:_REGISTERS]
    registers = {a.arg: ast.unparse(a.annotation) if a.annotation else "" for a in arguments}
    if len(arguments) < _REGISTERS:
        registers[_SPARE] = "int"
    names: dict[str, str] = {}
    kinds: dict[str, str] = {}
    opening: list[ast.stmt] = []
    for register in sorted(registers, key=lambda name: weights[name]):
        chosen = _heaviest_disjoint([life for life in lifetimes if life[-1] not in names])
        if sum(weights[name] for name in chosen) <= _EVICTION_FACTOR * weights[register]:
            continue
        if register == _SPARE:
            opening.insert(0, assign(load(register), ast.Constant(0)))
        elif registers[register].startswith("ptr"):
            names[register] = f"_{register}"
            kinds[register] = registers[register]
            opening.append(assign(load(names[register]), load(register)))
        else:
            continue
        names |= dict.fromkeys(chosen, register)
    function.body = opening + [_Renaming(names, kinds).visit(node) for node in function.body]
    return set(registers)


def _fixed_pointers(function: ast.FunctionDef) -> dict[str, int]:
    """The word pointers that never change, each with the first statement that may use it."""
    stores = Counter(
        ast.unparse(target)
        for node in ast.walk(function)
        if isinstance(node, ast.Assign)
        for target in node.targets
    )
    pointers = {
        argument.arg: 0
        for argument in function.args.args
        if argument.annotation and ast.unparse(argument.annotation) == "ptr32"
        if not stores[argument.arg]
    }
    for at, statement in enumerate(function.body):
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call(func=ast.Name(id="ptr32"))):
                if stores[name] == 1:
                    pointers[name] = at + 1
    return pointers


def open_windows(function: ast.FunctionDef) -> None:
    """Reach the far words of a struct through more pointers, each set once."""
    pointers = _fixed_pointers(function)
    far: dict[str, list[tuple[int, ast.Subscript]]] = defaultdict(list)
    for node in ast.walk(function):
        if isinstance(node, ast.Subscript) and ast.unparse(node.value) in pointers:
            index = integer_in(node.slice)
            if index is not None and index >= _REACH_WORDS:
                far[ast.unparse(node.value)].append((index, node))
    for pointer in sorted(far, key=lambda name: -pointers[name]):
        uses = sorted(far[pointer], key=lambda use: use[0])
        while uses:
            start = uses[0][0]
            near = [use for use in uses if use[0] < start + _REACH_WORDS]
            if len(near) < _MIN_WINDOW_USES:
                del uses[0]
                continue
            del uses[: len(near)]
            window = f"_{pointer}_{start}"
            for index, node in near:
                node.value, node.slice = load(window), ast.Constant(index - start)
            address = binary(call("int", load(pointer)), ast.Add(), ast.Constant(4 * start))
            function.body.insert(pointers[pointer], assign(load(window), call("ptr32", address)))
