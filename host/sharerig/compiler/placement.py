"""Puts what a viper function uses most where a Cortex-M0+ reaches it soonest."""

import ast
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator

from sharerig.compiler.scope import split_temporary
from sharerig.compiler.values import assign, binary, call, integer_in, load

# Viper keeps a function's first two variables in registers, arguments included.
_REGISTERS = 2
_REGISTER = "_register"
_LOOP_WEIGHT = 3
# A load or a store reaches this many words from a pointer. Beyond, it costs up to seven times more.
_REACH_WORDS = 32
_MIN_WINDOW_USES = 4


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


def _lifetimes(function: ast.FunctionDef) -> list[tuple[int, int, int, str]]:
    """The end, the start and the weight of each integer temporary, in order of their ends."""
    places: dict[str, list[int]] = defaultdict(list)
    weights: Counter[str] = Counter()
    # Each open loop, its start, and the older temporaries, which must last through all of it.
    loops: list[tuple[ast.AST, int, set[str]]] = []
    for place, node in enumerate(_mentions(function)):
        if isinstance(node, ast.Name):
            slot, serial = split_temporary(node.id)
            if serial is not None and slot.startswith("_int_"):
                places[node.id].append(place)
                weights[node.id] += _LOOP_WEIGHT ** len(loops)
                for loop, _, older in loops:
                    if serial < loop.first_serial:  # type: ignore[attr-defined]
                        older.add(node.id)
        elif loops and loops[-1][0] is node:
            _, start, older = loops.pop()
            for name in older:
                places[name] += [start, place]
        else:
            loops.append((node, place, set()))
    return sorted((max(at), min(at), weights[name], name) for name, at in places.items())


def _heaviest_disjoint(lifetimes: list[tuple[int, int, int, str]]) -> set[str]:
    ends = [end for end, *_ in lifetimes]
    best: list[tuple[int, tuple[str, ...]]] = [(0, ())]
    for _, start, weight, name in lifetimes:
        total, names = best[bisect_right(ends, start - 1)]
        best.append(max(best[-1], (total + weight, (*names, name))))
    return set(best[-1][1])


def use_register(function: ast.FunctionDef) -> set[str]:
    """Let temporaries take turns in a free register, and give the others their slots' names.

    Returns the variables that are in registers.
    """
    has_room = len(function.args.args) < _REGISTERS
    chosen = _heaviest_disjoint(_lifetimes(function)) if has_room else set()
    for node in ast.walk(function):
        if isinstance(node, ast.Name):
            node.id = _REGISTER if node.id in chosen else split_temporary(node.id)[0]
    if chosen:
        function.body.insert(0, assign(load(_REGISTER), ast.Constant(0)))
    return {_REGISTER, *(argument.arg for argument in function.args.args[:_REGISTERS])}


def _fixed_pointers(function: ast.FunctionDef) -> dict[str, int]:
    """The word pointers that never change, each with the first statement that may use it."""
    stores = Counter(
        ast.unparse(target)
        for node in ast.walk(function)
        if isinstance(node, ast.Assign)
        for target in node.targets
    )
    first = 1 if stores[_REGISTER] else 0
    pointers = {
        argument.arg: first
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
