"""What an operation is given to answer from."""

from typing import NamedTuple

from cabstore.engine.interface import Engine, History
from cabstore.model.ledger import Ledger
from cabstore.model.settings import Settings


class View(NamedTuple):
    """The auction at one point of its log. Later entries change none of its answers."""

    ledger: Ledger
    engine: Engine
    history: History
    as_of: int  # The last bid that it takes in.

    @property
    def settings(self) -> Settings:
        return self.ledger.settings

    @property
    def everything(self) -> int:
        """The span of the whole auction."""
        return self.ledger.settings.items.everything
