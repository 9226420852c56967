"""Jinja, made quicker at the two things that a thousand pages do a million times."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from jinja2 import Environment, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.runtime import Context
from markupsafe import escape


class _PlainCalls(Context):
    """No function that a template calls asks for the context, so none is inspected for that."""

    def call(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        options.pop("_block_vars", None)
        options.pop("_loop_vars", None)
        return function(*arguments, **options)


class _RememberedEscapes(CodeGenerator):
    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        super().visit_Template(node, frame)
        self.writeline("escape = environment.escape")


class Engine(Environment):
    """Escapes as Jinja does, but remembers the result, since most words are on every page."""

    context_class = _PlainCalls
    code_generator_class = _RememberedEscapes
    # By type too, so that text is never taken for markup that has the same characters.
    escape = staticmethod(lru_cache(maxsize=4096, typed=True)(escape))
