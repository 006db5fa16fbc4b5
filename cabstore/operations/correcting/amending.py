"""Changing the rules while bidding is open. Earlier bids stand as they were judged."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.record.events import Amended
from cabstore.rules import rulebook
from cabstore.rules.amounts import note_weak_increment
from cabstore.rules.declaring import OptionContext
from cabstore.storage.store import Store

from .clock import require_not_closed


def amend(store: Store, options: Mapping[str, Any]) -> None:
    if not options:
        raise InputError("Say what to change, such as `--closes 30m` or `--bundle-size any`.")
    with store.current() as view:
        now, settings = store.now(), view.settings
        require_not_closed(store, now, "its rules can no longer change")
        before = replace(settings.rules, closes=view.ledger.schedule.closes_at(now))
        if before.latest_close and before.closes:  # As a resumption would leave it.
            before = replace(before, latest_close=max(before.latest_close, before.closes))
        reader = AmountReader(settings.money.decimals, settings.currencies)
        context = OptionContext(settings.money, reader, now, before)
        after = rulebook.with_options(options, context, settings.items, settings.limits)
        if after.opens != before.opens and (view.as_of or view.ledger.paused_at):
            raise RefusedError("Bidding has opened already. Use `cabstore pause` and `resume`.")
        old, fields = rulebook.stored(before), rulebook.stored(after)
        if changes := {name: new for name, new in fields.items() if new != old[name]}:
            store.commit(now, [Amended(changes)])
            if changes.keys() & {"increment", "step"}:
                note_weak_increment(after, settings.limits)
        else:
            note("The rules were so already, so nothing was changed.")
