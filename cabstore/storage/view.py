"""What an operation is given to answer from."""

from collections.abc import Sequence

from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Award, Engine, Level
from cabstore.model.offers import Offers
from cabstore.record.ledger import Ledger
from cabstore.rules.declaring import Deadness, Terms

from .log.chain import BidFields
from .log.log_history import offers_of


class View:
    """The auction just after the bid `as_of`. Later entries change none of its answers.

    Making one is cheap: nothing is read or loaded until its engine is used.
    """

    def __init__(self, ledger: Ledger, engines: Engines, as_of: int, deadline: Deadline) -> None:
        self.ledger, self.settings, self.as_of = ledger, ledger.settings, as_of
        self.engines, self.history, self.deadline = engines, engines.history, deadline
        self.everything = ledger.settings.items.everything  # The span of the whole auction.
        self._engine: Engine | None = None

    @property
    def engine(self) -> Engine:
        if self._engine is None:
            self._engine = self.engines.at(self.as_of, self.deadline)
        return self._engine

    def award(self) -> Award:
        """The one that was adopted, or else the best."""
        if (adopted := self.ledger.award) is None:
            return self.engine.winners(self.everything)
        ids = self.ledger.awarded_bids
        score = sum(self.history.offer(bid).score for bid in ids)
        bound = None if adopted.gap is None else score + self.settings.scoring.score_of(adopted.gap)
        return Award(ids, Level(score, bound))

    @property
    def terms(self) -> Terms:
        """The ledger's terms, with the deadness levels that an increment counts from."""
        terms = self.ledger.terms
        return terms._replace(deadness=self._deadness) if terms.rules.increment else terms

    def _deadness(self, span: int, bidder: str | None) -> Deadness | None:
        level = self.engine.deadness_level(span, bidder)
        # With a supply, a bid within the span may leave units enough for this one.
        has_bid = level.most or (
            not self.settings.items.has_supply and self.engine.has_bid_within(span)
        )
        return Deadness(level.most, level.proven) if has_bid else None

    def offers(self, rows: Sequence[BidFields], with_bidders: bool = False) -> Offers:
        offers = offers_of(self.settings, rows, with_bidders)
        return self.ledger.corrections.with_right_bidders(offers)

    def standing_offers(self) -> Offers:
        return self.ledger.corrections.standing(self.history.between(0, self.as_of))

    def until(self, deadline: Deadline) -> "View":
        return View(self.ledger, self.engines, self.as_of, deadline)

    def answered_by(self, engines: Engines) -> "View":
        """The same moment, with other bids or other limits."""
        return View(self.ledger, engines, self.as_of, self.deadline)
