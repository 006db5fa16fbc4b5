"""Adopting an award after the close, and checking the adopted ones again."""

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, OutOfTime, RefusedError, StoreError
from cabstore.feedback import note
from cabstore.model.results.standings import Winners
from cabstore.model.text import required_reason
from cabstore.operations.asking import queries
from cabstore.operations.asking.time_limits import unproven_refusal
from cabstore.record.events import Awarded, Logged
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .reading import ScenarioSource, read_scenario
from .scenario import AwardRule, rules_of
from .solving import Problem, standing_offers
from .what_if import against, scenario_in

MAX_RULES_NAMED = 10


def award(
    store: Store, source: ScenarioSource | None, reason: str, accepts_gap: bool, deadline: Deadline
) -> Winners:
    why, (view, _, now) = required_reason(reason, "An award"), queries.present(store, deadline)
    scenario = scenario_in(store, view, source)
    if not view.ledger.schedule.is_closed(now):
        raise RefusedError(
            "An award is adopted after the close. Until then, see it with `cabstore compare`."
        )
    found = Problem(store, view, view.everything).award(scenario)
    scoring, gap = view.settings.scoring, None
    if not found.total.proven:
        gap = scoring.gap(found.total.score, found.total.most)
        if not accepts_gap:
            raise unproven_refusal(
                deadline,
                f"another award may be better by up to {view.settings.money.text(gap)}. To adopt "
                "the best found all the same, ask again with `--accept-gap`",
            )
    before = queries.winners(store, view, view.everything)
    event = Awarded(scenario.as_logged, list(scenario.words), found.ids, why, gap)
    with store.current() as latest:
        if latest.ledger.revision != view.ledger.revision:
            raise RefusedError("A correction or another award came in meanwhile. Ask again.")
        store.record_deadline(now := store.now(), even_in_a_backup=True)
        store.commit(now, [event])
        after = store.view(deadline)
    earlier = view.ledger.award.rules if view.ledger.award else []
    if lapsed := [rule for rule in earlier if rule not in scenario.words]:
        more = f", and {len(lapsed) - MAX_RULES_NAMED} more" if lapsed[MAX_RULES_NAMED:] else ""
        named = "; ".join(lapsed[:MAX_RULES_NAMED])
        note(f"These rules of the award before no longer hold: {named}{more}.")
    return against(before, queries.winners(store, after, after.everything), after)


def check_awards(store: Store, end: Position, deadline: Deadline) -> bool:
    """Solve each adopted award again as things stood. False if one is left unproven."""
    awards = [logged for logged in store.log.events_of(Awarded) if logged.id <= end.event]
    are_proven = [_check_award(store, logged, deadline.renewed()) for logged in awards]
    return all(are_proven)


def _check_award(store: Store, logged: Logged[Awarded], deadline: Deadline) -> bool:
    position, event = store.log.position(logged.after_bid, logged.id - 1), logged.event
    ledger = store.ledger_at(position)
    engines = store.engines_for_winners(store.standing_offers(ledger, position))
    view = View(ledger, engines, position.bid, deadline)
    fault = StoreError(
        f"The award that event {logged.id} adopts is not the one that its rules give."
    )
    try:
        scenario, offers = read_scenario(event.scenario, view, None), standing_offers(store, view)
        rules = [*scenario.rules, *rules_of(view.settings.limits)]
        rules += [AwardRule("", keeps=bid) for bid in event.bids]
        alone = Problem(store, view, view.everything, offers[np.isin(offers.ids, event.bids)])
        if not (ledger.schedule.is_closed(logged.at) and alone.can_hold(rules)):
            raise fault
        if event.gap is not None:
            return event != store.ledger.award  # Only its rules can be checked.
        found = Problem(store, view, view.everything, offers).award(scenario)
    except (OutOfTime, RefusedError):  # Its rules can hold, so only time can have run out.
        return False
    except InputError as error:
        raise fault from error
    if found.total.proven and found.ids != event.bids:
        raise fault
    return found.total.proven
