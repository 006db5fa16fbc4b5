"""The rules on who may bid, and on which bundles."""

from typing import Any

import numpy as np

from cabstore.errors import InputError
from cabstore.model.columns import Flags
from cabstore.model.limits import Limits
from cabstore.model.lookalikes import lookalike_of
from cabstore.model.lots.items import Items
from cabstore.model.results.standings import Status
from cabstore.model.text import counted, quoted

from .declaring import Check, OptionContext, Proposal, Proposals, Rule, Switch, Terms, is_word
from .values import BundleSize, Rules


class VoidedBidder(Check):
    goes_by_the_bidder_alone = True

    def applies(self, terms: Terms) -> bool:
        return bool(terms.voided_bidders)

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        return np.array([bidder in terms.voided_bidders for bidder in bids.bidders], np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        return f"The auctioneer has voided the bidder {quoted(bid.bidder)}, who may not bid again."


class RegisteredOnly(Switch, Check):
    name, noun = "registered_only", "registered only"
    help = "Refuse the bids of anyone who is not among the `bidders`."
    goes_by_the_bidder_alone = True

    def applies(self, terms: Terms) -> bool:
        return bool(terms.rules.registered_only)

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        if terms.register is None:
            return np.zeros(len(bids.bidders), np.bool_)
        return np.array([bidder not in terms.register for bidder in bids.bidders], np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        if bid.bidder is None:
            return "Only registered bidders may bid, so a bid needs a bidder. Name one."
        other = lookalike_of(bid.bidder, terms.register or ())
        hint = f"Did you mean {quoted(other)}?" if other else "Add them to the bidders first."
        return f"Only registered bidders may bid, and {quoted(bid.bidder)} is not one. {hint}"

    def in_words(self, status: Status) -> str:
        return "Only registered bidders may bid."


class NamelessBid(Check):
    def applies(self, terms: Terms) -> bool:
        return bool(terms.limits)

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        return ~bids.bidders.astype(np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        return "This auction limits what each bidder wins, so a bid needs a bidder. Name one."


class VoidedItem(Check):
    goes_by_the_bundle_alone = True

    def applies(self, terms: Terms) -> bool:
        return bool(terms.voided_span)

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        return terms.items.shared(bids.spans, terms.voided_span).astype(np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        name, *_ = terms.items.names_in(terms.items.shared(bid.span, terms.voided_span))
        return f"The auctioneer has voided the item {quoted(name)}, which takes no more bids."


class SizeOfBundles(Rule, Check):
    name, noun, metavar = "bundle_size", "bundle size", "MIN-MAX"
    help = "How many items a bid may name: 1, 2-5, 4- or any."
    takes_integers = goes_by_the_bundle_alone = True

    def read(self, given: Any, context: OptionContext) -> BundleSize | None:
        size = None if is_word(given, "any") else BundleSize.parse(str(given))
        return None if size == BundleSize(1, None) else size

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        size, most = rules.bundle_size, limits.max_items_per_winner
        if size and size.least > (units := sum(items.supply)):
            raise InputError(f"No bid could name {size.in_words()}: the auction has {units}.")
        if size and most and size.least > most:
            raise InputError(f"No bid could name {size.in_words()}: a bidder wins at most {most}.")

    def stored(self, value: BundleSize) -> str:
        return str(value)

    def loaded(self, stored: str) -> BundleSize:
        return BundleSize.parse(stored)

    def applies(self, terms: Terms) -> bool:
        return terms.rules.bundle_size is not None

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        assert terms.rules.bundle_size
        (least, most), counts = terms.rules.bundle_size, terms.items.counts(bids.spans)
        return (counts < least) | (counts > (most or counts))

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        assert terms.rules.bundle_size
        size, count = terms.rules.bundle_size.in_words(), terms.items.count(bid.span)
        return f"A bid must now name {size}, and this one names {count}."

    def in_words(self, status: Status) -> str:
        return f"A new bid must name {self.loaded(str(status.bundle_size)).in_words()}."


class TooManyItemsToWin(Check):
    goes_by_the_bundle_alone = True

    def applies(self, terms: Terms) -> bool:
        return terms.limits.max_items_per_winner is not None

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        return terms.items.counts(bids.spans) > (terms.limits.max_items_per_winner or 0)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        most = counted(terms.limits.max_items_per_winner or 0, "item")
        count = terms.items.count(bid.span)
        return f"A bidder wins at most {most}, so a bid on {count} could never win."


DECLARED: list[Rule | Check] = [
    VoidedBidder(),
    RegisteredOnly(),
    NamelessBid(),
    VoidedItem(),
    SizeOfBundles(),
    TooManyItemsToWin(),
]
