"""One program at a time for a campaign, and for a bench. The system frees a dead one's locks."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from hardware_profiles.bench import ScannerBench


class BusyError(Exception):
    """Another program is using the campaign or the bench."""


@contextmanager
def campaign_lock(path: Path) -> Iterator[None]:
    with _lock(str(path.resolve()), f"{path} is open in another thermobed"):
        yield


@contextmanager
def bench_lock(bench: ScannerBench) -> Iterator[None]:
    addresses = [bench.scanner.resource]
    if bench.heater and not bench.heater.is_manual:
        addresses.append(bench.heater.port)
    with ExitStack() as locks:
        for address in dict.fromkeys(addresses):
            locks.enter_context(_lock(address.lower(), f"Another thermobed is using {address}"))
        yield


@contextmanager
def _lock(name: str, complaint: str) -> Iterator[None]:
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]
    # Not thread-local: the window opens a campaign on one thread and closes it on another.
    lock = FileLock(
        Path(tempfile.gettempdir()) / f"thermobed-{digest}.lock", mode=0o666, thread_local=False
    )
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BusyError(f"{complaint}. Close that one first.") from None
    except OSError as error:
        raise BusyError(
            f"Cannot take the lock {lock.lock_file}: {error.strerror}. "
            "If no other thermobed is running, delete that file."
        ) from error
    try:
        yield
    finally:
        lock.release()
