"""Word a plan's phrases with a language's macros."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader
from jinja2.runtime import Macro

from sve_rag.errors import TemplateError
from sve_rag.rendering.plans.phrases import Phrase


class Wording:
    """A case is worded by the first macro of its name in the `cases/` of `folders`, with the slots that it lists."""

    def __init__(self, templates: Environment, folders: list[Path]) -> None:
        self._templates = templates
        self._files = [file for folder in folders for file in sorted(folder.glob("cases/*.j2"))]
        self._modules: dict[Path, Any] = {}
        self._macros: dict[str, Macro] = {}

    def __call__(self, phrase: Phrase) -> str:
        macro = self._macros.get(phrase.case) or self._macros.setdefault(phrase.case, self._find(phrase.case))
        return macro(*(self._filled(phrase.slots.get(name)) for name in macro.arguments)).strip()

    def _filled(self, slot: Any) -> Any:
        return self(slot) if isinstance(slot, Phrase) else "" if slot is None else slot

    def _find(self, case: str) -> Macro:
        for file in self._files:
            if file not in self._modules:
                loader = FileSystemLoader(file.parents[1], encoding="utf-8-sig")
                self._modules[file] = loader.load(self._templates, f"cases/{file.name}", self._templates.globals).module
            if isinstance(macro := getattr(self._modules[file], case, None), Macro):
                return macro
        raise TemplateError(f"No file in cases/ has a macro {case}. Add one.")
