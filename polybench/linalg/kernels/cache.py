"""Where compiled kernels are kept.

numba notices a change only in a kernel's own file, although helpers from other files are compiled
into it. It also lets two processors write to one index, which can pair one's entry with the other's
code. And it ignores its own settings, so that code built for debugging would be kept for good. So
each version of all the kernels, with each processor and settings, gets a folder of its own.
"""

import hashlib
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numba
from llvmlite import binding

from polybench.support.files import data_home, digest

log = logging.getLogger("polybench")
_KERNELS = Path(__file__).parent
_SOURCES = [
    _KERNELS.parents[1] / name for name in ("linalg", "methods", "standalone")
]  # of kernels
_DIGITS = 8  # of a hash in a folder's name
# The most characters that numba adds to our folder. Windows refuses a path of 260 by default.
_LONGEST_NAME = 130
# Every setting of numba counts, except for these, which cannot change the compiled code.
_NO_EFFECT = re.compile("CACHE|THREAD|CUDA")


@contextmanager
def in_own_folder() -> Iterator[bool]:
    """Point numba's cache to our folder, for our kernels alone. Tells whether there is one."""
    numba.config.reload_config()  # as its compiler is about to
    settings = vars(numba.config)
    theirs = settings["CACHE_DIR"]
    settings["CACHE_DIR"] = ours = _folder(theirs, _code_settings())
    try:
        yield bool(ours)
    finally:
        settings["CACHE_DIR"] = theirs


def _code_settings() -> str:
    """Such as OPT and BOUNDSCHECK, whether they come from the environment, a file or a program."""
    settings = vars(numba.config)
    names = sorted(name for name in settings if name.isupper() and not _NO_EFFECT.search(name))
    return repr([(name, settings[name]) for name in names])


@cache
def _folder(chosen: str, settings: str) -> str:
    texts = (file.read_bytes() for folder in _SOURCES for file in sorted(folder.rglob("*.py")))
    sources = b"".join(text for text in texts if b"compiled" in text or b"numba" in text)
    version = f"kernels-{hashlib.sha256(sources).hexdigest()[:_DIGITS]}"
    processor = [binding.get_host_cpu_name(), sys.platform]
    with suppress(RuntimeError):  # Not every system lists its features.
        processor.append(binding.get_host_cpu_features().flatten())
    installed = _KERNELS / "__pycache__"
    for old in installed.glob("kernels-*"):
        if old.name != version:
            shutil.rmtree(old, ignore_errors=True)
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "polybench"
    for base in [Path(chosen)] * bool(chosen) + [installed, home, data_home() / "kernels"]:
        folder = (
            base.absolute() / version / digest([*processor, numba.__version__, settings])[:_DIGITS]
        )
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            NamedTemporaryFile(dir=folder, prefix="x" * _LONGEST_NAME).close()
            return str(folder)
    log.warning(
        "No folder can hold the compiled kernels, so every command compiles them again. "
        "Set POLYBENCH_DATA or NUMBA_CACHE_DIR to a folder that you can write to."
    )
    return ""
