"""Keep compiled templates where Python keeps compiled modules, and under the same conditions.

Compiling takes longer than filling in a page. The result is code, so it belongs in ``__pycache__``
beside the templates, and never in the user's cache folder.
"""

import hashlib
import marshal
import sys
from contextlib import suppress
from importlib.util import MAGIC_NUMBER, cache_from_source
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from agrisector.data.tables.atomic import atomic_file
from agrisector.errors import InputError

_SETTINGS = Path(__file__).with_name("html.py")  # Such as autoescape; they are compiled in.
_SEAL_LENGTH = hashlib.sha256().digest_size


class BytecodeBesideTemplates(jinja2.BytecodeCache):
    """A file that is stale, damaged or cannot be written costs time, and nothing else."""

    def get_cache_key(self, name: str, filename: str | None = None) -> str:
        return cache_from_source(f"{filename}.py")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            content = Path(bucket.key).read_bytes()
            code = content[_SEAL_LENGTH:]
            if content[:_SEAL_LENGTH] == _seal(bucket, code):
                bucket.code = marshal.loads(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        if sys.dont_write_bytecode:
            return
        code = marshal.dumps(bucket.code)
        with suppress(OSError, InputError), atomic_file(bucket.key) as draft:
            draft.write_bytes(_seal(bucket, code) + code)


def _seal(bucket: Bucket, code: bytes) -> bytes:
    """Return a hash of the code and of all that it was compiled from."""
    origin = ascii((MAGIC_NUMBER, jinja2.__version__, bucket.key, bucket.checksum))
    return hashlib.sha256(origin.encode() + _SETTINGS.read_bytes() + code).digest()
