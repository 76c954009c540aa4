"""Settings from the environment: each field is FADEOUT_ and its name in capitals."""

import math
import os
import re
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

from sim.base.errors import InputError, quoted
from sim.base.numbers import read_number


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8050
    prefix: str = "/"
    workers: int = 0  # 0: one for each CPU
    threads: int = 0  # for one large run; 0: one for each CPU
    memory_mb: float = 64
    disk_mb: float = 256
    cache_dir: str = ""
    lessons_dir: str = ""
    redis_url: str = ""
    timeout: float = 30
    queue: int = 96
    warm: int = 1  # solve the presets' densities at the start


@cache
def settings() -> Settings:
    chosen: dict[str, Any] = {}
    for field in fields(Settings):
        name = f"FADEOUT_{field.name.upper()}"
        if raw := os.environ.get(name, "").strip():
            chosen[field.name] = raw
            if field.type is not str:
                value, whole = read_number(raw, name), field.type is int
                if value < 0 or (whole and value % 1) or (field.name == "timeout" and not value):
                    kind = "whole number" if whole else "number"
                    raise InputError(f"{name} must be a positive {kind}; found {quoted(raw)}.")
                chosen[field.name] = int(value) if whole else value
    prefix = chosen.get("prefix", "").strip("/")
    if not re.fullmatch(r"[\w./~-]*", prefix, re.ASCII):
        raise InputError(f"FADEOUT_PREFIX must be a path such as /epi/; found {quoted(prefix)}.")
    if not re.match(r"rediss?://|$", chosen.get("redis_url", "")):
        raise InputError("FADEOUT_REDIS_URL must start with redis:// or rediss://.")
    return Settings(**{**chosen, "prefix": f"/{prefix}/" if prefix else "/"})


def cpus(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The CPUs that this process may use: its affinity, cut to a container's quota."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
        except (OSError, ValueError):  # no such file, or the quota is "max"
            continue
        if quota > 0:
            return min(count, math.ceil(quota / period))
    return count
