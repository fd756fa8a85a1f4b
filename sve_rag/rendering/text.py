"""`render`: find a template and fill it, in jinja2's sandbox."""

import os
import re
from dataclasses import fields
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sve_rag.bundled import TEMPLATES
from sve_rag.errors import InputError, TemplateError
from sve_rag.explain.results import Explanation, WhyNot
from sve_rag.rendering.gist import gist
from sve_rag.text import clean, quoted

if TYPE_CHECKING:
    import jinja2

Folder = str | os.PathLike[str]

_SUFFIX = ".j2"
_WHY_NOT_PREFIX = "why_not_"
_NAME = re.compile(r"\w[\w-]*")


def render(
    result: Explanation | WhyNot,
    template: str = "brief",
    language: str = "en",
    *,
    folder: Folder | None = None,
) -> str:
    """Put an explanation, or an answer from `why_not`, into words.

    `template` is "brief", "detailed", "context", "voice" or one of your own. `language` is a locale such as
    "de" or "en_US". Templates in `folder` take the place of the bundled ones.
    """
    variables: dict[str, Any]
    if isinstance(result, Explanation):
        variables = {"explanation": result, "saved_s": result.saved_s, "lost_s": result.lost_s}
    elif isinstance(result, WhyNot):
        variables, template = {"answer": result}, f"{_WHY_NOT_PREFIX}{template}"
    else:
        raise InputError(f"render takes the result of retrieve() or why_not(), not {type(result).__name__}.")
    variables |= {field.name: getattr(result, field.name) for field in fields(result) if field.name[0] != "_"}
    return fill(template, language, folder, gist=gist(result), **variables)


def fill(template: str, language: str, folder: Folder | None, /, **variables: Any) -> str:
    """Fill the template of that name with any variables."""
    from jinja2 import TemplateNotFound, TemplateSyntaxError

    templates = environment(language, folder)
    name = str(template).removesuffix(_SUFFIX)
    try:
        if not _NAME.fullmatch(name):
            raise TemplateNotFound(name)
        return templates.get_template(name + _SUFFIX).render(variables).strip()
    except TemplateNotFound as error:
        raise TemplateError(
            f"There is no template {quoted(error.name)} in {quoted(language)}. Use one of "
            "brief, context, detailed, voice, or add that file to your template folder."
        ) from None
    except TemplateSyntaxError as error:
        raise TemplateError(f"{error.name}, line {error.lineno}: {error.message} Correct the template.") from None
    # A user's template can fail in any way that Python can.
    except Exception as error:
        raise TemplateError(
            f"The template {quoted(name)} failed: {clean(str(error), 200)}. docs/templates.md lists the variables."
        ) from error


def environment(language: str, folder: Folder | None) -> "jinja2.Environment":
    """A template is looked for in the user's folder first, and in each folder under its language first."""
    return _environment(str(language), None if folder is None else Path(folder).expanduser().absolute())


@lru_cache(64)
def _environment(language: str, folder: Path | None) -> "jinja2.Environment":
    from babel import Locale, UnknownLocaleError
    from jinja2 import FileSystemLoader, StrictUndefined, select_autoescape

    from sve_rag.rendering.filters import filters, matching
    from sve_rag.rendering.sandbox import Sandbox

    if folder and not folder.is_dir():
        raise TemplateError(f"The template folder {folder} does not exist. Check the path.")
    roots = [folder, TEMPLATES] if folder else [TEMPLATES]
    try:
        locale = Locale.parse(language.replace("-", "_"))
        paths = [root / name for root in roots for name in (str(locale), locale.language) if (root / name).is_dir()]
    except (ValueError, UnknownLocaleError):
        paths = []
    if not paths:
        known = sorted({path.name for root in roots for path in root.iterdir() if path.is_dir()})
        raise TemplateError(
            f"There are no templates in the language {quoted(language)}. Use {', '.join(known)}, or add a "
            "folder of that name to your template folder."
        )
    if folder:
        paths.insert(sum(path.parent == folder for path in paths), folder)
    templates = Sandbox(
        loader=FileSystemLoader([*paths, TEMPLATES], encoding="utf-8-sig"),
        autoescape=select_autoescape(["svg.j2", "html.j2"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=folder is not None,
    )
    templates.filters.update(filters(locale))
    templates.tests["matching"] = matching
    templates.globals["locale"] = str(locale)
    return templates
