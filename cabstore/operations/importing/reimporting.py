"""Recognising the rows of a file that an earlier import placed, or an earlier file of this one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note, progress
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.columns import Flags, Ints
from cabstore.model.text import counted, listed, quoted
from cabstore.record.batch import Batch
from cabstore.record.corrections import Corrections
from cabstore.record.events import FileImported, Logged
from cabstore.storage.log.bidders import bids_by
from cabstore.storage.log.entries import Log

from .import_results import numbered
from .row_matching import Match, RowTable

# What becomes of earlier bids. The first three are about rows that repeat them. The last two treat
# a file as its bidder's whole offer, handed in by the auctioneer or by that bidder.
Repeats = Literal["refuse", "leave out", "take", "supersede", "own sheet"]
Imports = Sequence[Logged[FileImported]]

_STAND_IN_FOR_A_NAME = re.compile(r"the input|input [0-9]+")


def way_with_repeats(again: bool, only_new: bool, supersede: bool) -> Repeats:
    given = {"`--again`": again, "`--only-new`": only_new, "`--supersede`": supersede}
    if len(options := [option for option in given if given[option]]) > 1:
        raise InputError(f"{listed(options)} contradict each other. Give one.")
    return "take" if again else "leave out" if only_new else "supersede" if supersede else "refuse"


def without_repeats(
    files: list[BidFile], repeats: Repeats, log: Log, imports: Imports, corrections: Corrections
) -> list[BidFile]:
    """Raises InputError unless the rows that were placed before may be left out, or taken."""
    if repeats == "refuse":
        _require_new_bytes(files, imports)
    if repeats == "take" or (len(files) == 1 and not imports) or not any(f.batch for f in files):
        return files
    with progress("Looking for rows that were imported before"):
        logged, origins = _imported_bids(files, log, imports, corrections)
        if len(files) == 1 and not logged:
            return files
        finder = _RepeatFinder(files, imports, logged, origins, corrections)
        return [finder.admit(number, repeats) for number in range(len(files))]


def _require_new_bytes(files: list[BidFile], imports: Imports) -> None:
    logged = {entry.event.sha256: entry for entry in reversed(imports)}
    given: dict[str, BidFile] = {}
    for file in files:
        if entry := logged.get(file.raw.digest):
            raise file.raw.refusal(
                f"was imported already, as bids {first_bid(entry)} to {entry.after_bid}. To place "
                "them a second time, pass `--again`. To take only rows that are not in yet, pass "
                "`--only-new`."
            )
        if file.batch and (twin := given.setdefault(file.raw.digest, file)) is not file:
            raise file.raw.refusal(
                f"is a copy of {twin.raw.name}. Give one of them, or pass `--again` to take both."
            )


def first_bid(entry: Logged[FileImported]) -> int:
    return entry.after_bid - entry.event.bids + 1


def _imported_bids(
    files: list[BidFile], log: Log, imports: Imports, corrections: Corrections
) -> tuple[Batch, Ints]:
    """The logged bids that these files could repeat, and for each the number of its import.

    A typed bid is not among them, unless it replaced one that is.
    """
    if not imports:
        return files[0].batch[:0], np.zeros(0, np.int64)
    names = set().union(*(file.batch.bidders.tolist() for file in files))
    last = max([imports[-1].after_bid, *(event.by[-1] for event in corrections.replacements)])
    origins = np.full(last + 1, -1)
    for number, entry in enumerate(imports):
        origins[first_bid(entry) : entry.after_bid + 1] = number
    for event in corrections.replacements:
        origins[event.by] = origins[event.bids[0]]
    is_anyone = None in names or bool(corrections.reassigned)
    bids = bids_by(log, None if is_anyone else names, first_bid(imports[0]), last)
    bids = bids[origins[bids.lines] >= 0]
    if corrections.reassigned:
        _name_as_in_the_files(bids, files, corrections)
    return bids, origins[bids.lines]


def _name_as_in_the_files(bids: Batch, files: list[BidFile], corrections: Corrections) -> None:
    """A reassigned bid may come back under its right bidder, or still under the wrong one."""
    new = Batch.join([file.batch for file in files])
    bundles_bid = set(zip(new.bidders.tolist(), new.spans.tolist(), strict=True))
    for row in np.flatnonzero(np.isin(bids.lines, list(corrections.reassigned))):
        right = corrections.reassigned[bids.lines.item(row)]
        if (right, bids.spans.item(row)) in bundles_bid:
            bids.bidders[row] = right


class _RepeatFinder:
    """The logged bids and then the files' rows, in one table.

    Each file is compared with the log and with the files before it. A row's origin is the earlier
    import or the file that it came from, by its number in that order.
    """

    def __init__(
        self,
        files: list[BidFile],
        imports: Imports,
        logged: Batch,
        origins: Ints,
        corrections: Corrections,
    ) -> None:
        self.files, self.imports, self.logged_count = files, imports, len(logged)
        self.rows = Batch.join([logged, *(file.batch for file in files)])
        numbers = np.repeat(np.arange(len(files)), [len(file.batch) for file in files])
        self.origins = np.concatenate([origins, len(imports) + numbers])
        self.placed = np.arange(len(self.rows)) < len(logged)
        stands = np.ones(len(self.rows), bool)
        fallen = [*corrections.voided, *corrections.replaced_by]
        stands[: len(logged)] = ~np.isin(logged.lines, fallen)
        self.table = RowTable(self.rows, stands, _replacing_rows(logged.lines, corrections))

    def admit(self, number: int, repeats: Repeats) -> BidFile:
        """The file with only its new rows. Raises InputError if others may not be left out."""
        file, new = self.files[number], np.flatnonzero(self.origins == len(self.imports) + number)
        old = np.flatnonzero(self.placed)
        named = old[self.table.named[old]]
        same_bidders = named[np.isin(self.table.bidders[named], self.table.bidders[new])]
        nameless = self._nameless_to_compare(file, new, old)
        match = self.table.match(new, np.sort(np.concatenate([same_bidders, nameless])))
        if len(match.corrected):
            raise file.raw.refusal(self._about_corrected_groups(file, match))
        if len(match.repeats) and repeats == "refuse":
            raise file.raw.refusal(self._about_repeats(file, match))
        self._note_what_stays(file, match)
        self.placed[new] = True
        self.placed[match.repeats] = False
        return replace(file, batch=file.batch[self.placed[new]]) if len(match.repeats) else file

    # Rows without a bidder may be anyone's, so they count only in a version of the same file.

    def _nameless_to_compare(self, file: BidFile, new: Ints, old: Ints) -> Ints:
        named, prices = self.table.named, self.table.prices
        new_nameless, old_nameless = new.compress(~named[new]), old.compress(~named[old])
        if not len(new_nameless):
            self._require_no_nameless_version(file, new, old_nameless)
            return new_nameless
        if len(new_nameless) == len(new):
            self._require_no_named_version(file, new, old)
        in_version = self._in_version_of(file, new_nameless, old_nameless)
        others = old_nameless[~in_version]
        alike = others[np.isin(prices[others], prices[new_nameless])]
        if len(alike) and not in_version.any():
            note(
                f"{file.raw.name} repeats the bundle and amount of {self._named(alike)}. "
                "No bidder is named, so its rows are taken as someone else's."
            )
        return old_nameless.compress(in_version)

    def _in_version_of(self, file: BidFile, new: Ints, old: Ints) -> Flags:
        """Whether each old row comes from what looks like another version of this file.

        An origin with this file's name or bytes is one if they share any bundle with its amount.
        Any other must share two or more, which make up at least half of the shorter of the two.
        """
        origins, count = self.origins[old], len(self.imports) + len(self.files)
        is_shared = np.isin(self.table.prices[old], self.table.prices[new])
        shared = np.bincount(origins[is_shared], minlength=count)
        shorter = np.minimum(np.bincount(origins, minlength=count), len(new))
        is_version: Flags = (shared >= 2) & (2 * shared >= shorter)
        is_unnamed = _STAND_IN_FOR_A_NAME.fullmatch(file.raw.name)
        name = None if is_unnamed else Path(file.raw.name).name
        for number, entry in enumerate(self.imports):
            if entry.event.file == name or entry.event.sha256 == file.raw.digest:
                is_version[number] = shared[number] > 0
        return is_version.take(origins)

    def _require_no_named_version(self, file: BidFile, new: Ints, old: Ints) -> None:
        """A file that got its bidder from --bidder or from its name may come back without one."""
        old = old[self.table.named[old]]
        version = old[self._in_version_of(file, new, old)]
        for origin in np.unique(self.origins[version]):
            rows = version[self.origins[version] == origin]
            if len(bidders := set(self.rows.bidders[rows])) == 1:
                bidder = quoted(bidders.pop())
                raise file.raw.refusal(
                    f"names no bidder, but looks like another version of {self._named(rows)}, "
                    f"whose bidder is {bidder}. If it is theirs, pass `--bidder {bidder}`. If not, "
                    "name its own bidder so, or pass `--again`."
                )

    def _require_no_nameless_version(self, file: BidFile, new: Ints, old: Ints) -> None:
        old = old[self.table.stands[old]]
        version = old[self._in_version_of(file, new, old)]
        if len(version):
            raise file.raw.refusal(
                f"looks like another version of {self._named(version)}, where no bidder is named. "
                "If it is, void the earlier bids and pass `--only-new`. If not, pass `--again`."
            )

    # In words.

    def _about_repeats(self, file: BidFile, match: Match) -> str:
        others = len(file.batch) - len(match.repeats)
        way_out = (
            f"Pass `--only-new` to take only the other {counted(others, 'row')}, or `--again` "
            "to take them all."
            if others
            else "It has no others. Pass `--only-new` to skip it, or `--again` to take them again."
        )
        return f"has {self._repeats_in_words(match)}. {way_out}"

    def _repeats_in_words(self, match: Match) -> str:
        count, fallen = len(match.repeats), match.originals[~self.table.stands[match.originals]]
        is_logged = match.originals[0] < self.logged_count
        verb = "an earlier import placed" if is_logged else "this import has already"
        words = f"{counted(count, 'row')} that {verb}, as {self._named(match.originals)}"
        return (
            f"{words} (since voided or replaced: {self._named(fallen)})" if len(fallen) else words
        )

    def _about_corrected_groups(self, file: BidFile, match: Match) -> str:
        count = len(np.unique(self.table.arrivals[match.corrected]))
        lines = numbered(file.raw.problems.noun, self.rows.lines[match.corrected])
        groups = "an either-or group" if count == 1 else f"{count:,} either-or groups"
        if match.in_the_way[0] < self.logged_count:
            way_out = (
                "Void the earlier bids, or raise each by a bid with `--replaces ID`, and then "
                "import with `--only-new`."
            )
        else:
            way_out = "Give only the file that is right."
        return (
            f"has {groups} ({lines}) with only some alternatives in common with "
            f"{self._named(match.in_the_way)}. With both in, the bidder could win twice. {way_out} "
            "If both are meant to stand, `--again` takes every row."
        )

    def _note_what_stays(self, file: BidFile, match: Match) -> None:
        name = file.raw.name
        if len(match.repeats):
            note(f"{name}: leaving out {self._repeats_in_words(match)}.")
        is_version = np.isin(self.origins[match.left_over], self.origins[match.originals])
        if len(dropped := match.left_over[is_version]):
            note(
                f"{name} no longer has {self._named(dropped)}. An import takes nothing back, so "
                "void what should not stand."
            )
        if len(match.bid_again) and file.settings.items.has_supply:
            note(
                f"{name} has bids on the same bundles as {self._named(match.bid_again)}, from the "
                "same bidder, and both could win. If they are new prices, void the earlier bids."
            )
        if len(match.repriced):
            note(
                f"{name} has either-or bids on the same bundles as {self._named(match.repriced)}, "
                "from the same bidder, who could now win from both. To prevent that, void the "
                "earlier bids."
            )

    def _named(self, rows: Ints) -> str:
        """Logged rows by their ids, and the others by their lines."""
        is_logged = rows < self.logged_count
        ids, given = self.rows.lines[rows[is_logged]], rows[~is_logged]
        parts = [numbered("bid", ids)] if len(ids) else []
        for origin in np.unique(self.origins[given]).tolist():
            raw = self.files[origin - len(self.imports)].raw
            lines = self.rows.lines[given[self.origins[given] == origin]]
            parts.append(f"{numbered(raw.problems.noun, lines)} of {raw.name}")
        return " and ".join(parts)


def _replacing_rows(ids: Ints, corrections: Corrections) -> dict[int, int]:
    """The first row of each replacement among these bids, with a row that it replaced."""
    pairs = np.array([(event.by[0], event.bids[0]) for event in corrections.replacements], np.int64)
    pairs = pairs.reshape(-1, 2)
    return dict(ids.searchsorted(pairs[np.isin(pairs, ids).all(axis=1)]).tolist())
