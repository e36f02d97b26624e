"""The SQLite file under a campaign: its schema, its version, and its failures in plain words."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fileio.errors import InputError

SUFFIX = ".thermobed"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"TBED")

# docs/campaign-file.md explains each column. A change here needs a new version and a migration.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE campaign (
    created_utc TEXT NOT NULL,
    bench_toml TEXT NOT NULL,
    packing_toml TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    demo_seed INTEGER
);
CREATE TABLE depths (id INTEGER PRIMARY KEY, depth_mm REAL NOT NULL UNIQUE);
CREATE TABLE flows (id INTEGER PRIMARY KEY, reynolds REAL NOT NULL UNIQUE);
CREATE TABLE scans (
    id INTEGER PRIMARY KEY,
    utc TEXT NOT NULL,
    bench_s REAL NOT NULL,
    raw_c TEXT NOT NULL,
    heater_c REAL,
    setpoint_c REAL
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    utc TEXT NOT NULL,
    bench_s REAL NOT NULL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL
);
CREATE TABLE positions (id INTEGER PRIMARY KEY, rig TEXT NOT NULL);
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY,
    depth_mm REAL NOT NULL,
    reynolds REAL NOT NULL,
    angle_deg REAL NOT NULL,
    utc TEXT NOT NULL,
    measured_depth_mm REAL NOT NULL,
    actual_reynolds REAL NOT NULL,
    temperatures_c TEXT NOT NULL,
    first_scan_id INTEGER NOT NULL REFERENCES scans,
    last_scan_id INTEGER NOT NULL REFERENCES scans,
    was_steady INTEGER,
    remaining_k REAL,
    waited_s REAL
);
CREATE TABLE decisions (
    id INTEGER PRIMARY KEY,
    after_recording_id INTEGER NOT NULL,
    kind TEXT NOT NULL,
    depth_mm REAL,
    reynolds REAL,
    angle_deg REAL,
    channel INTEGER,
    reason TEXT NOT NULL
);
"""


class StorageError(Exception):
    """The campaign file cannot be written just now. What it holds is unharmed."""


def create(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, isolation_level=None)
    connection.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
    return connection


def is_campaign(path: Path) -> bool:
    # Asked of SQLite: closing a plain handle would drop this process's locks on the file.
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with closing(_connect(path, "ro")) as connection:
            return _pragma(connection, "application_id") == _APPLICATION_ID
    except sqlite3.Error:
        return False


def open_for_reading(path: Path) -> sqlite3.Connection:
    """Changes nothing, and works while another process writes."""
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    with reading(path):
        connection = _connect(path, "ro")
        try:
            _check_version(connection, path)
        except BaseException:
            connection.close()
            raise
    return connection


def open_for_writing(path: Path, *, durable: bool) -> sqlite3.Connection:
    """`durable` waits for the disk at each commit, which outlasts a power cut."""
    open_for_reading(path).close()  # so that a newer or foreign file stays untouched
    with writing(path):
        connection = _connect(path, "rw")
        try:
            connection.execute("PRAGMA journal_mode = WAL")  # readers never block the run
            connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
        except BaseException:
            connection.close()
            raise
    return connection


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (sqlite3.Error, ValueError, TypeError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
            raise _not_a_campaign(path) from error
        raise InputError(
            f"Cannot read {path}: {error}. If it is damaged, use its latest copy."
        ) from error


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise StorageError(
            f"Cannot write to {path}: {error}. Check that its disk is connected, writable and "
            "not full."
        ) from error


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    # The empty authority keeps a Windows share, //server/folder, a path.
    location = path.absolute().as_uri().removeprefix("file:")
    location = location if location.startswith("///") else f"//{location}"
    return sqlite3.connect(
        f"file:{location}?mode={mode}", uri=True, isolation_level=None, check_same_thread=False
    )


def _check_version(connection: sqlite3.Connection, path: Path) -> None:
    if _pragma(connection, "application_id") != _APPLICATION_ID:
        raise _not_a_campaign(path)
    if (version := _pragma(connection, "user_version")) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this thermobed reads up to "
            f"{FORMAT_VERSION}. Install a newer thermobed; the file was not changed."
        )


def _pragma(connection: sqlite3.Connection, name: str) -> int:
    return int(connection.execute(f"PRAGMA {name}").fetchone()[0])


def _not_a_campaign(path: Path) -> InputError:
    return InputError(f'{path} is not a campaign file. "thermobed new" makes one.')
