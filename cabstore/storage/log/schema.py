"""The log's tables and its format version."""

from pathlib import Path
from typing import TYPE_CHECKING

from cabstore.errors import StoreError
from cabstore.record.settings import Settings

from .chain import first_link

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"CABS")
FORMAT_VERSION = 2  # The newest. A log has the oldest that can hold what is in it.

_TABLES: dict[str, dict[str, type]] = {
    "auction": {"id": int, "created_at": str, "settings": str, "hash": str},
    "bids": {
        "id": int,
        "placed_at": str,
        "bidder": str,
        "span": int,
        "amount": int,
        "key": str,
        "group_id": int,
        "stated_at": str,
        "hash": str,
    },
    "events": {"id": int, "after_bid": int, "at": str, "kind": str, "detail": str, "hash": str},
}
_NULLABLE = {"bidder", "key", "group_id", "stated_at"}


def create(db: "Database", created_at: str, settings: Settings) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {settings.format_version}")
    for name, columns in _TABLES.items():
        if name == "bids" and settings.items.is_wide:
            columns = columns | {"span": str}  # It may pass 64 bits.
        required = [column for column in columns if column not in _NULLABLE]
        db.table(name).create(columns, pk="id", not_null=required, strict=True)
        make_append_only(db, name)
    # Not UNIQUE: INSERT OR REPLACE could then delete a bid without firing a trigger.
    db.execute("CREATE INDEX bids_by_key ON bids (key) WHERE key IS NOT NULL")
    db.table("events").create_index(["kind"])
    db.table("events").create_index(["after_bid"])
    text = settings.to_json()
    link = first_link(created_at, text)
    db.table("auction").insert({"id": 1, "created_at": created_at, "settings": text, "hash": link})


def make_append_only(db: "Database", table: str) -> None:
    """Refusing an insert anywhere but at the end also stops INSERT OR REPLACE."""
    next_id = "1 OR EXISTS (SELECT 1 FROM auction)"
    if table != "auction":
        next_id = f"1 + coalesce((SELECT max(id) FROM {table}), 0)"
    for action, when in (("UPDATE", ""), ("DELETE", ""), ("INSERT", f"WHEN NEW.id != {next_id} ")):
        db.execute(
            f"CREATE TRIGGER IF NOT EXISTS {table}_guard_{action.lower()} BEFORE {action} "
            f"ON {table} {when}BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        )


def drop_insert_guard(db: "Database", table: str) -> None:
    db.execute(f"DROP TRIGGER IF EXISTS {table}_guard_insert")


def upgrade(db: "Database", version: int) -> None:
    """Inside the transaction that first needs it. Version 2 changes no table and no hash."""
    if version > 1 and db.execute("PRAGMA user_version").fetchone()[0] < version:
        db.execute(f"PRAGMA user_version = {version}")


def not_understood(path: Path, what: str) -> StoreError:
    return StoreError(
        f"The log {path} has {what} that this cabstore does not understand, so no answer could be "
        "trusted. Upgrade cabstore."
    )


def checked_version(db: "Database", path: Path) -> int:
    (application,) = db.execute("PRAGMA application_id").fetchone()
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if application != APPLICATION_ID or version < 1:
        raise StoreError(
            f"The log {path} is damaged, or is not a cabstore log. Restore it from a backup."
        )
    if version > FORMAT_VERSION:
        raise StoreError(
            f"The log {path} has format version {version}, which is newer than this cabstore "
            f"reads (up to {FORMAT_VERSION}). Upgrade cabstore."
        )
    return int(version)
