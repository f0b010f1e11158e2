"""What a manifest says of the software and the machine."""

import json
import os
import platform
import re
import subprocess
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path
from typing import Any

import polybench
from polybench.support import control_groups


def cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (count, control_groups.cores())), default=1)


def versions() -> dict[str, str]:
    """The versions of what can change a number."""
    found = {"polybench": polybench.__version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "scikit-learn", "numba"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def hardware() -> dict[str, Any]:
    """The processor, the memory and the BLAS."""
    import psutil
    from threadpoolctl import threadpool_info

    try:
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    except (OSError, IndexError):
        processor = platform.processor()
    libraries = (info for info in threadpool_info() if info["user_api"] == "blas")
    keys = ("internal_api", "version", "architecture")
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": cores(),
        "memory_bytes": psutil.virtual_memory().total,
        "blas": sorted({" ".join(str(info.get(k) or "") for k in keys) for info in libraries}),
    }


def machine() -> dict[str, Any]:
    """The software and the hardware of this process."""
    return {"versions": versions(), "commit": _commit(), "hardware": hardware()}


def _commit() -> str | None:
    """The commit of a checkout or of an install from git. "-dirty" marks changes to it."""
    root = Path(polybench.__file__).parents[1]
    with suppress(OSError, subprocess.SubprocessError):
        if (root / ".git").exists() and (root / "configs" / "smoke.yaml").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(
                command, cwd=root, capture_output=True, text=True, check=True, timeout=10
            ).stdout.strip()
    with suppress(PackageNotFoundError, ValueError, KeyError):
        source = json.loads(distribution("polybench").read_text("direct_url.json") or "{}")
        return str(source["vcs_info"]["commit_id"])
    return None
