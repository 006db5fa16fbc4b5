"""The best award under a scenario, and what it costs against another. Nothing is stored."""

from collections.abc import Iterable
from dataclasses import replace

from cabstore.errors import InputError
from cabstore.model.limits import Limits
from cabstore.model.results.standings import Winners
from cabstore.model.text import clean_name, quoted
from cabstore.operations.asking import queries
from cabstore.operations.asking.changes import changes_between
from cabstore.operations.bidding.lookalikes import known_names, require_among
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .reading import ScenarioSource, read_scenario
from .scenario import AwardRule, Scenario
from .solving import Problem, standing_offers

PLAIN_NAME = "No scenario"
# The report's table of awards with fewer winners is an extra, and must not hold the report up.
SECONDS_FOR_EACH_COUNT = 1
MAX_BIDS_FOR_FEWER_WINNERS = 20_000


def scenario_in(store: Store, view: View, source: ScenarioSource | None) -> Scenario:
    if source is None:
        return Scenario()
    return read_scenario(source, view, known_names(store, store.end.bid))


def winners(
    store: Store,
    view: View,
    span: int,
    source: ScenarioSource | None,
    limits: Limits,
    without: str | Iterable[str] | None,
) -> Winners:
    """The real ones, unless there is any rule. These `limits` take the place of the auction's."""
    scenario = scenario_in(store, view, source)
    for text in [without] if isinstance(without, str) else without or ():
        if not (name := clean_name(text, "bidder")):
            raise InputError("`--without` is blank. Give a bidder's name.")
        require_among(name, known_names(store, store.end.bid))
        rule = AwardRule(f"{quoted(name)} wins nothing", without=name)
        scenario = replace(scenario, rules=(*scenario.rules, rule))
    if source is None and not (limits or scenario.rules):
        return queries.winners(store, view, span)
    own = replace(view.settings.limits, **limits.given())
    found = queries.winners(store, view, span, Problem(store, view, span).award(scenario, own))
    return against(queries.winners(store, view, span), replace(found, name=scenario.name), view)


def compare(store: Store, view: View, sources: Iterable[ScenarioSource]) -> list[Winners]:
    """The plain award, and each scenario's against it. Each has the whole time limit."""
    scenarios = [scenario_in(store, view, source) for source in sources]
    everything, offers = view.everything, standing_offers(store, view)
    plain = queries.winners(store, view, everything, view.engine.winners(everything))
    awards = [replace(plain, name=PLAIN_NAME)]
    for number, scenario in enumerate(scenarios, 1):
        view = view.until(view.deadline.renewed())
        award = Problem(store, view, everything, offers).award(scenario)
        found = against(plain, queries.winners(store, view, everything, award), view)
        awards.append(replace(found, name=scenario.name or f"Scenario {number}"))
    return awards


def fewer_winners(store: Store, view: View, real: Winners) -> list[Winners]:
    """The best awards to fewer winners than the real one has, as far as they are quickly proven."""
    names = {bid.bidder for bid in real.bids}
    counts = {1, 2, 3, len(names) // 2, len(names) - 1}.intersection(range(1, len(names)))
    if not (counts and real.proven) or None in names or view.as_of > MAX_BIDS_FOR_FEWER_WINNERS:
        return []
    offers, everything, awards = standing_offers(store, view), view.everything, {}
    for count in sorted(counts):
        limits = replace(view.settings.limits, max_winners=count)
        view = view.until(view.deadline.renewed(SECONDS_FOR_EACH_COUNT))
        found = Problem(store, view, everything, offers).award(Scenario(), limits)
        award = against(real, queries.winners(store, view, everything, found), view)
        if award.proven:
            awards[len({bid.bidder for bid in award.bids})] = award
    return [awards[count] for count in sorted(awards, reverse=True)]


def against(real: Winners, award: Winners, view: View) -> Winners:
    """The award, with what it gives up against the real one and the lots that change hands."""
    settings = view.settings

    def surplus_of(winners: Winners) -> int:
        if settings.scoring.lot_worth:  # A lot that is left out has no price.
            return -settings.money.units_in(winners.total)
        scores = (view.history.offer(bid.id).score for bid in winners.bids)
        return settings.scoring.surplus_in(sum(scores))

    cost = settings.money.amount(surplus_of(real) - surplus_of(award))
    changes = changes_between(settings.items.names, real.bids, award.bids)
    if award.proven and not (real.proven or real.adopted or award.adopted):
        award = replace(award, proven=False, bound=award.total)  # The cost rests on both.
    return replace(award, cost=cost, changes=changes)
