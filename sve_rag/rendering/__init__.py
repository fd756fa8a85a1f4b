"""Results as words, through jinja2 templates, and as a picture."""

from sve_rag.rendering.filling import render

__all__ = ["render"]
