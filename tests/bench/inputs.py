"""Makes the benchmark's histories, and keeps them under the build folder."""

import hashlib
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Iterator, Optional

Lines = Iterable[bytes]
KEY = re.compile(rb'(\["(?:r|append)",)(\d+)')


def string_keys(lines: Lines) -> Iterator[bytes]:
    return (KEY.sub(lambda match: b'%s"user-%s"' % match.groups(), line) for line in lines)


def strided_keys(lines: Lines) -> Iterator[bytes]:
    return (KEY.sub(lambda match: b"%s%d" % (match[1], int(match[2]) << 32), line) for line in lines)


def one_array(lines: Lines) -> Iterator[bytes]:
    for number, line in enumerate(lines):
        yield (b"," if number else b"[") + line.rstrip()
    yield b"]"


def half_info(lines: Lines) -> Iterator[bytes]:
    for number, line in enumerate(lines):
        yield line.replace(b'"ok"', b'"info"') if number % 2 else line


def entries(number: int, ops: bytes) -> bytes:
    """One transaction that overlaps no other of its process."""
    entry = b'{"index":%d,"type":"%s","process":%d,"f":"txn","value":[%s]}\n'
    return b"".join(entry % (2 * number + at, kind, number % 20, ops) for at, kind in enumerate((b"invoke", b"ok")))


def one_cycle(_: Lines) -> Iterator[bytes]:
    """Each transaction reads the one before it, and the last misses the first."""
    last = 999_999
    yield entries(0, b'["append",0,1],["append",%d,1]' % last)
    for number in range(1, last):
        yield entries(number, b'["r",%d,[1]],["append",%d,1]' % (number - 1, number))
    yield entries(last, b'["r",%d,[1]],["r",%d,[]]' % (last - 1, last))


def unread_appends(_: Lines) -> Iterator[bytes]:
    """Half a million readers of a key, each before half a million appends that nobody reads."""
    for number in range(1_000_000):
        yield entries(number, b'["r",0,[]]' if number < 500_000 else b'["append",0,%d]' % number)


@dataclass(frozen=True)
class Input:
    shape: str = ""  # the arguments of `simulate`
    rewrite: Optional[Callable[[Lines], Iterator[bytes]]] = None


def simulator(build: Path, shape: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([build / "tests/simulate", *shape.split()], stdout=subprocess.PIPE)


def write_history(build: Path, wanted: Input, path: Path) -> None:
    with path.open("wb") as out:
        if wanted.rewrite is None:
            subprocess.run([build / "tests/simulate", *wanted.shape.split()], stdout=out, check=True)
        elif wanted.shape:
            with history_file(build, Input(wanted.shape)).open("rb") as plain:
                out.writelines(wanted.rewrite(plain))
        else:
            out.writelines(wanted.rewrite([]))
        out.flush()
        os.fsync(out.fileno())  # or the writing goes on during the timed runs


def history_file(build: Path, wanted: Input) -> Path:
    """Makes the history, unless this version of the generators has done so before."""
    stem = "-".join(wanted.shape.split() + ([wanted.rewrite.__name__] if wanted.rewrite else []))
    sources = Path(__file__).with_name("simulate.c").read_bytes() + Path(__file__).read_bytes()
    path = build / "bench" / f"{stem}.{hashlib.sha256(sources).hexdigest()[:8]}"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        for outdated in path.parent.glob(f"{stem}.*"):
            outdated.unlink()
        write_history(build, wanted, path.with_suffix(".partial"))
        path.with_suffix(".partial").rename(path)
    return path
