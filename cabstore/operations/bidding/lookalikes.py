"""Who is known, and warning of a bidder's name that is probably a known one, mistyped."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from cabstore.errors import InputError, StoreError
from cabstore.feedback import note
from cabstore.model.lookalikes import appearance, lookalike_of, nearest_to
from cabstore.model.results.running import Bidder
from cabstore.model.text import quoted
from cabstore.storage.store import Store
from cabstore.storage.view import View

MAX_NOTES = 5  # More would push the import's own result off the screen.


def registered(holders: Iterable[Bidder]) -> frozenset[str]:
    """The register: the bidders whose token is valid."""
    return frozenset(h.bidder for h in holders if not (h.auctioneer or h.board or h.revoked))


def known_names(store: Store, through: int) -> set[str]:
    """Those who hold a token, placed one of the first `through` bids, or were given one."""
    with_tokens = {holder.bidder for holder in store.holders()}
    reassigned = store.ledger.corrections.reassigned.values()
    return with_tokens.union(store.bidder_names.all(through), reassigned)


def _has_bid(store: Store, name: str, through: int) -> bool:
    was_given_one = name in store.ledger.corrections.reassigned.values()
    return was_given_one or store.bidder_names.has_bid(name, through)


def _has_own_bid(store: Store, name: str, through: int) -> bool:
    """One that was neither voided nor given to another, as a misheard paddle's would have been."""
    corrections = store.ledger.corrections
    bids = store.bidder_names.bids_of(name, through)
    return any(bid not in corrections.voided and bid not in corrections.reassigned for bid in bids)


def doubt_about(store: Store, name: str, through: int) -> str | None:
    """Why a paddle that the clerk has typed may be misheard, if it may."""
    register = registered(store.holders())
    if name in register:
        return None
    reassigned = store.ledger.corrections.reassigned
    if name in reassigned.values() or _has_own_bid(store, name, through):
        return None
    if other := lookalike_of(name, known_names(store, through) - {name}):
        return f"{quoted(name)} is new, and looks like {quoted(other)}. Is that who bid?"
    return f"{quoted(name)} is not registered. Was it misheard?" if register else None


def require_among(name: str, known: Collection[str]) -> None:
    if name not in known:
        other = nearest_to(name, known, likeness=0.6)  # The name is wrong in any case.
        hint = f"Did you mean {quoted(other)}?" if other else "See `cabstore bids`."
        raise InputError(f"Nobody named {quoted(name)} has bid or has a token. {hint}")


def note_if_newcomer(store: Store, view: View, name: str | None) -> None:
    """Under limits a price depends on who asks, so a name that is missing or mistyped matters."""
    if not view.settings.limits or (name and _has_bid(store, name, view.as_of)):
        return
    if name is None:
        note("These prices are for someone who has not bid yet. For a bidder's, give `--bidder`.")
    elif (other := nearest_to(name, known_names(store, view.as_of))) not in (None, name):
        note(f"{quoted(name)} has not bid, and counts as a newcomer. Did you mean {quoted(other)}?")


def warn_of_lookalikes(store: Store, names: Iterable[str | None], through: int) -> None:
    """Note each new name that looks like a known one, or like an earlier one of these."""
    given = list(filter(None, dict.fromkeys(names)))
    with suppress(StoreError):  # Their bids are placed, and a warning must not put that in doubt.
        if not given or (len(given) == 1 and _has_bid(store, given[0], through)):
            return
        known = known_names(store, through)
        first_spellings = {appearance(name): name for name in sorted(known, reverse=True)}
        new = [name for name in given if name not in known]
        pairs = [(name, first_spellings.setdefault(appearance(name), name)) for name in new]
        for name, other in [pair for pair in pairs if pair[0] != pair[1]][:MAX_NOTES]:
            note(
                f"The bidder {quoted(name)} differs from {quoted(other)} only in case, spacing, "
                "leading zeros, # or invisible characters, but counts as another bidder."
            )
