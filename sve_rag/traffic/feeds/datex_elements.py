"""Values found by tag at any depth, since DATEX II's wrappers differ by version and by country."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from sve_rag.files.documents import Json


def texts(element: Element, tag: str) -> Iterator[str]:
    return filter(None, ((each.text or "").strip() for each in element.iter(tag)))


def text(element: Element, tag: str) -> str:
    return next(texts(element, tag), "")


def as_number(value: str) -> float | None:
    return Json(value.replace(",", ".")).number


def number(element: Element, tag: str) -> float | None:
    return as_number(text(element, tag))
