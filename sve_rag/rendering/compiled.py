"""Keep compiled templates on disk. Compiling them takes a short command longer than its answer does."""

from contextlib import suppress

from jinja2 import FileSystemBytecodeCache
from jinja2.bccache import Bucket

from sve_rag.graph.copies import cache_folder


class Compiled(FileSystemBytecodeCache):
    """One set for each locale, since jinja2 applies filters to constants as it compiles."""

    def __init__(self, locale: str) -> None:
        self._folder = cache_folder() / "templates"
        super().__init__(str(self._folder), f"%s.{locale}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)
