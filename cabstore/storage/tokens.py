"""Who may use the server, and their names and contacts. Kept apart from the auditors' log."""

import os
import time
from collections import Counter
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from cabstore.errors import InputError
from cabstore.model.registration import Registration
from cabstore.model.results.running import Bidder, Invitation
from cabstore.model.text import clean_name, quoted

from . import disk
from .sqlite.connection import REGISTER_NAME, Connection, create_empty

if TYPE_CHECKING:
    from sqlite_utils import Database

COARSEST_FILE_TIME_NS = 2 * 10**9  # Some file systems keep times only to two seconds.
_COLUMNS = {"name": str, "auctioneer": int, "added_at": str, "token_hash": str, "board": int}
# A table of its own, since earlier releases take any further column of the first for `board`.
_DETAILS = {"bidder": str, "name": str, "contact": str}


def token_hash(token: str) -> str:
    """A token is 256 random bits, so a fast hash cannot be guessed backwards."""
    return sha256(token.encode(errors="replace")).hexdigest()


def link_for(token: str, url: str, page: str = "") -> str:
    """A browser never sends what follows the #, so the token reaches no proxy's log."""
    return f"{url.rstrip('/')}/{page}#token={token}"


def new_token() -> str:
    return f"cab_{os.urandom(32).hex()}"


class Tokens:
    def __init__(self, directory: Path) -> None:
        self._connection = Connection(directory / REGISTER_NAME)
        self._ready, self._inode = False, 0
        # Holders by token hash, which are right for as long as the file has this identity.
        self._settled: tuple[disk.Identity | None, dict[str, Bidder]] = None, {}

    def close(self) -> None:
        self._connection.close()

    def _exists(self) -> bool:
        if (inode := disk.identity(self._connection.path).inode) != self._inode:
            self._connection.close()  # The file was deleted or replaced, and its tokens with it.
            self._ready, self._inode = False, inode
        if inode and not self._ready:
            self._ready = bool(self._connection.rows("SELECT 1 FROM sqlite_master LIMIT 1"))
        return self._ready

    def add(
        self, entries: list[Registration], auctioneer: bool, board: bool, url: str, now: str
    ) -> list[Invitation]:
        """A token for each, or for none. Someone added again without details keeps their old."""
        names, tokens = [entry.bidder for entry in entries], [new_token() for _ in entries]
        with disk.translate_os_errors(f"write {self._connection.path}"):
            create_empty(self._connection.path)
        self._exists()
        with self._connection.transaction() as db:
            table = db.table("bidders")
            if not table.exists():
                table.create(_COLUMNS, pk="name").create_index(["token_hash"])
            if "board" not in table.columns_dict:
                table.add_column("board", int)
            taken = {row["name"] for row in table.rows_where("token_hash IS NOT NULL")}
            _require_new(names, taken)
            for name, token in zip(names, tokens, strict=True):
                values = name, int(auctioneer), now, token_hash(token), int(board)
                table.insert(dict(zip(_COLUMNS, values, strict=True)), replace=True)
            _write_details(db, [entry for entry in entries if entry.name or entry.contact])
        return [
            Invitation(name, auctioneer, token, link_for(token, url), board)
            for name, token in zip(names, tokens, strict=True)
        ]

    def revoke(self, name: str) -> Bidder:
        cleaned = clean_name(name, "bidder")
        if self._exists():
            self._connection.rows("UPDATE bidders SET token_hash = NULL WHERE name = ?", cleaned)
        return self._named(cleaned)

    def describe(self, entry: Registration) -> Bidder:
        """Replace a holder's name and contact."""
        self._named(entry.bidder)
        with self._connection.transaction() as db:
            _write_details(db, [entry])
        return self._named(entry.bidder)

    def _named(self, name: str | None) -> Bidder:
        for bidder in self._select("name = ?", name):
            return bidder
        raise InputError(f"There is no bidder {quoted(name or '')}. See `cabstore bidders list`.")

    def all(self) -> list[Bidder]:
        return self._select("1 ORDER BY name")

    def remembered_holder(self, hashed_token: str) -> Bidder | None:
        """Makes no query, so it never waits. None means only that `holder` must be asked."""
        identity, holders = self._settled
        is_unchanged = disk.identity(self._connection.path) == identity
        return holders.get(hashed_token) if is_unchanged else None

    def holder(self, hashed_token: str) -> Bidder | None:
        """Remembers holders for as long as the file is provably unchanged."""
        identity, (settled, holders) = disk.identity(self._connection.path), self._settled
        if identity != settled:
            # A file that changed just now could change again without its time showing it.
            is_old = time.time_ns() - identity.modified_ns > COARSEST_FILE_TIME_NS
            self._settled = identity if is_old else None, (holders := {})
        if hashed_token not in holders:
            for bidder in self._select("token_hash = ?", hashed_token):
                holders[hashed_token] = bidder
        return holders.get(hashed_token)

    def valid_hashes(self) -> set[str]:
        rows = self._connection.rows("SELECT token_hash FROM bidders") if self._exists() else []
        return {hashed for (hashed,) in rows if hashed}

    def _select(self, condition: str, *parameters: object) -> list[Bidder]:
        if not self._exists():
            return []
        rows = self._connection.rows(f"SELECT * FROM bidders WHERE {condition}", *parameters)
        details = self._details(condition, *parameters)
        return [
            Bidder(
                name,
                bool(auctioneer),
                datetime.fromisoformat(added_at),
                not hashed,
                any(board),
                *details.get(name, ()),
            )
            for name, auctioneer, added_at, hashed, *board in rows  # An older file lacks the last.
        ]

    def _details(self, condition: str, *parameters: object) -> dict[str, list[str | None]]:
        if not self._connection.rows("SELECT 1 FROM sqlite_master WHERE name = 'details'"):
            return {}
        sql = f"SELECT * FROM details WHERE bidder IN (SELECT name FROM bidders WHERE {condition})"
        return {bidder: rest for bidder, *rest in self._connection.rows(sql, *parameters)}


def _write_details(db: "Database", entries: list[Registration]) -> None:
    table = db.table("details").create(_DETAILS, pk="bidder", if_not_exists=True)
    for entry in entries:
        table.insert(entry._asdict(), replace=True)


def _require_new(names: list[str], taken: set[str]) -> None:
    nothing_added = " Nobody was added." if len(names) > 1 else ""
    for name, count in Counter(names).items():
        if name in taken:
            raise InputError(
                f"{quoted(name)} has a token. To replace it, revoke it first.{nothing_added}"
            )
        if count > 1:
            raise InputError(f"{quoted(name)} is listed twice.{nothing_added}")
