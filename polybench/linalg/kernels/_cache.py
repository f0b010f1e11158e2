"""Where compiled kernels are kept.

numba notices a change only in a kernel's own file, although helpers from other files are compiled
into it. It also lets two processors write to one index, which can pair one's entry with the other's
code. So each version of all the kernels, on each processor, gets a folder of its own.
"""

import hashlib
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile

import numba
from llvmlite import binding

from polybench.support.files import data_home, digest

log = logging.getLogger("polybench")
_KERNELS = Path(__file__).parent


@contextmanager
def in_own_folder() -> Iterator[bool]:
    """Point numba's cache to our folder, for our kernels alone. Tells whether there is one."""
    settings = vars(numba.config)
    theirs = settings["CACHE_DIR"]
    settings["CACHE_DIR"] = ours = _folder(theirs)
    try:
        yield bool(ours)
    finally:
        settings["CACHE_DIR"] = theirs


@cache
def _folder(chosen: str) -> str:
    sources = b"".join(file.read_bytes() for file in sorted(_KERNELS.rglob("*.py")))
    version = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    processor = [binding.get_host_cpu_name(), os.environ.get("NUMBA_CPU_NAME"), sys.platform]
    with suppress(RuntimeError):  # Not every system lists its features.
        processor.append(binding.get_host_cpu_features().flatten())
    installed = _KERNELS / "__pycache__"
    for old in installed.glob("kernels-*"):
        if old.name != version:
            shutil.rmtree(old, ignore_errors=True)
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "polybench"
    for base in [Path(chosen)] * bool(chosen) + [installed, home, data_home() / "kernels"]:
        folder = base.absolute() / version / digest([*processor, numba.__version__])[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
            return str(folder)
    log.warning(
        "No folder can hold the compiled kernels, so every command compiles them again. "
        "Set POLYBENCH_DATA or NUMBA_CACHE_DIR to a folder that you can write to."
    )
    return ""
