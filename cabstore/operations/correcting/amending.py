"""Changing the rules while bidding is open. Earlier bids stand as they were judged."""

from dataclasses import replace

from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.record.events import Amended
from cabstore.rules.rule_options import (
    RuleOptions,
    check_bundle_size,
    note_weak_increment,
    with_options,
)
from cabstore.storage.store import Store

from .clock import require_not_closed


def amend(store: Store, options: RuleOptions) -> None:
    if all(value is None for value in options.values()):
        raise InputError("Say what to change, such as `--closes 30m` or `--bundle-size any`.")
    with store.current() as view:
        now, settings = store.now(), view.settings
        require_not_closed(store, now, "its rules can no longer change")
        before = replace(settings.rules, closes=view.ledger.schedule.closes_at(now))
        if before.latest_close and before.closes:  # As a resumption would leave it.
            before = replace(before, latest_close=max(before.latest_close, before.closes))
        reader = AmountReader(settings.money.decimals, settings.currencies)
        after = with_options(before, options, settings.money, reader, now)
        check_bundle_size(after, len(settings.items), settings.limits)
        if after.opens != before.opens and (view.as_of or view.ledger.paused_at):
            raise RefusedError("Bidding has opened already. Use `cabstore pause` and `resume`.")
        old = before.to_fields()
        if changes := {name: new for name, new in after.to_fields().items() if new != old[name]}:
            store.commit(now, [Amended(changes)])
            if changes.keys() & {"increment", "step"}:
                note_weak_increment(after, settings.limits)
        else:
            note("The rules were so already, so nothing was changed.")
