"""Warning of a bidder's name that is probably a known one, mistyped."""

import unicodedata
from collections.abc import Iterable
from contextlib import closing, suppress

from cabstore.errors import InputError, StoreError
from cabstore.feedback import note
from cabstore.model.text import quoted
from cabstore.storage.store import Store
from cabstore.storage.tokens import Tokens
from cabstore.storage.view import View

MAX_NOTES = 5  # More would push the import's own result off the screen.
# Unicode counts these as letters, marks or symbols, yet they show nothing.
_BLANK_LETTERS = {"\u034f", "\u115f", "\u1160", "\u2800", *map(chr, range(0xFE00, 0xFE10))}


def _appearance(name: str) -> str:
    """What is left of a name without its case, its spacing and its invisible characters."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(
        char
        for char in letters
        if unicodedata.category(char)[0] not in "CZ" and char not in _BLANK_LETTERS
    )


def known_names(store: Store, through: int) -> set[str]:
    """Those who hold a token, or placed one of the first `through` bids."""
    with closing(Tokens(store.directory)) as tokens:
        return {holder.bidder for holder in tokens.all()} | store.bidder_names.all(through)


def lookalike_of(name: str, known: Iterable[str]) -> str | None:
    wanted = _appearance(name)
    return next((other for other in sorted(known) if _appearance(other) == wanted), None)


def nearest_to(name: str, known: set[str]) -> str | None:
    """The known name that was probably meant."""
    from difflib import get_close_matches  # Only a mistake needs it.

    return lookalike_of(name, known) or next(iter(get_close_matches(name, known, 1, 0.8)), None)


def require_known(store: Store, name: str, through: int) -> None:
    if name not in (known := known_names(store, through)):
        other = nearest_to(name, known)
        hint = f"Did you mean {quoted(other)}?" if other else "See `cabstore bids`."
        raise InputError(f"Nobody named {quoted(name)} has bid or has a token. {hint}")


def note_if_newcomer(store: Store, view: View, name: str | None) -> None:
    """Under limits a price depends on who asks, so a name that is missing or mistyped matters."""
    if not view.settings.limits or (name and store.bidder_names.has_bid(name, view.as_of)):
        return
    if name is None:
        note("These prices are for someone who has not bid yet. For a bidder's, give `--bidder`.")
    elif (other := nearest_to(name, known_names(store, view.as_of))) not in (None, name):
        note(f"{quoted(name)} has not bid, and counts as a newcomer. Did you mean {quoted(other)}?")


def warn_of_lookalikes(store: Store, names: Iterable[str | None], through: int) -> None:
    """Note each new name that looks like a known one, or like an earlier one of these."""
    given = list(filter(None, dict.fromkeys(names)))
    with suppress(StoreError):  # Their bids are placed, and a warning must not put that in doubt.
        if not given or (len(given) == 1 and store.bidder_names.has_bid(given[0], through)):
            return
        known = known_names(store, through)
        first_spellings = {_appearance(name): name for name in sorted(known, reverse=True)}
        new = [name for name in given if name not in known]
        pairs = [(name, first_spellings.setdefault(_appearance(name), name)) for name in new]
        for name, other in [pair for pair in pairs if pair[0] != pair[1]][:MAX_NOTES]:
            note(
                f"The bidder {quoted(name)} differs from {quoted(other)} only in case, spacing or "
                "invisible characters, but counts as another bidder."
            )
