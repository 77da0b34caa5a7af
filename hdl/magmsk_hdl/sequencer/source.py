"""A Python function's syntax tree and source lines, and the names that it can see."""

import ast
import inspect
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType

from magmsk_hdl.sequencer.instructions import Line

_NOT_PLAIN = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR


@cache
def _parse(code: CodeType, file: str) -> tuple[list[str], int, ast.stmt]:
    """The lines, the first one's number, and the tree. Equal code can lie in two files."""
    lines, first = inspect.getsourcelines(code)
    # Under an `if`, an indented method parses as it stands.
    (tree,) = ast.parse(("if 1:\n" if lines[0][0].isspace() else "\n") + "".join(lines)).body
    ast.increment_lineno(tree, first - 2)
    return lines, first, tree.body[0] if isinstance(tree, ast.If) else tree


class Source:
    """Raises `ValueError` unless `called` is a plain function or method whose source is at hand."""

    def __init__(self, called: object) -> None:
        #: The object of a method, which becomes its first argument.
        self.owner = [called.__self__] if inspect.ismethod(called) else []
        function = called.__func__ if inspect.ismethod(called) else called
        name = getattr(function, "__name__", type(function).__name__)
        if not isinstance(function, FunctionType) or function.__code__.co_name == "<lambda>":
            raise ValueError(f"`{name}` is not a function written with `def`")
        code = function.__code__
        try:
            self._lines, self._first, tree = _parse(code, code.co_filename)
        except OSError:
            raise ValueError(f"the source of `{name}` is not in a file") from None
        if not isinstance(tree, ast.FunctionDef) or code.co_flags & _NOT_PLAIN:
            raise ValueError(f"`{name}` is a generator or a coroutine, or has * or ** parameters")
        self.tree = tree
        self.body = tree.body[ast.get_docstring(tree) is not None :]
        self.key = (function, *map(id, self.owner))
        #: The arguments that are tuples of integers. The function is compiled anew for each set.
        self.constants: dict[str, tuple[int, ...]] = {}
        self.signature = inspect.signature(function, follow_wrapped=False)
        self.locals = code.co_varnames + code.co_cellvars
        self.globals = dict(function.__globals__)
        for free, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self.globals.pop(free, None)
            with suppress(ValueError):  # it is not assigned yet
                self.globals[free] = cell.cell_contents
        depth = str(function.__globals__.get("__name__")).count(".") + 1
        self._file = "/".join(Path(code.co_filename).parts[-depth:])

    @property
    def variant(self) -> tuple[object, ...]:
        """What tells its compiled forms apart."""
        return *self.key, *self.constants.items()

    def line(self, number: int) -> Line:
        return Line(self._file, number, self._lines[number - self._first].strip())

    def is_only_loop_variable(self, name: str) -> bool:
        """Whether `name` is read only in the bodies of its `for` loops, and assigned in none."""
        inside: set[ast.AST] = set()
        for node in ast.walk(self.tree):
            match node:
                case ast.For(ast.Name(target), _, body) if target == name:
                    inside.update(each for statement in body for each in ast.walk(statement))
                case ast.AugAssign(ast.Name(target)) if target == name:
                    return False
        return all(
            isinstance(node.ctx, ast.Load) == (node in inside)
            for node in ast.walk(self.tree)
            if isinstance(node, ast.Name) and node.id == name
        )
