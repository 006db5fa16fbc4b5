"""All the declarations together, and what is done with each of them alike."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cabstore.model.amounts.money import Money
from cabstore.model.limits import Limits
from cabstore.model.lots.items import Items
from cabstore.model.text import clean_name

from . import amounts, bills, eligibility, secrecy, times
from .declaring import Check, OptionContext, Proposals, Rule, Terms, is_word
from .values import Rules


class Title(Rule):
    name = noun = "title"
    metavar, help = "TEXT", "A name for the pages and the report."

    def read(self, given: Any, context: OptionContext) -> str | None:
        return clean_name(given, self.noun)


_LISTED = [
    Title(),
    *(one for m in (amounts, eligibility, bills, secrecy, times) for one in m.DECLARED),
]
RULES = [one for one in _LISTED if isinstance(one, Rule)]  # In the order that they are shown.
AMENDABLE = [rule for rule in RULES if not rule.is_fixed]
BY_STORED_NAME = {rule.stored_as: rule for rule in RULES}
# A bid is told the first of these that refuses it.
_IN_TURN = [*eligibility.DECLARED, *amounts.DECLARED, *times.DECLARED]
CHECKS = [one for one in _IN_TURN if isinstance(one, Check)]
_BUNDLE_CHECKS = [check for check in CHECKS if check.goes_by_the_bundle_alone]


def refusals(terms: Terms, bids: Proposals, checks: list[Check] = CHECKS) -> dict[int, str]:
    """The reason for each row that is refused, in order."""
    reasons: dict[int, str] = {}
    rows = np.arange(len(bids.spans))
    for check in checks:
        if check.applies(terms) and (refused := check.refuses(terms, bids)).any():
            for index in np.flatnonzero(refused).tolist():
                reasons[rows.item(index)] = check.refusal(terms, bids.row(index))
            # The next checks see only the rest, since one of them may search for each row.
            rows, bids = rows[~refused], bids.only(~refused)
    return dict(sorted(reasons.items()))


def bundle_refusal(terms: Terms, span: int) -> str | None:
    """Why the rules take no new bid on this bundle at any amount, if they take none."""
    if not (checks := [check for check in _BUNDLE_CHECKS if check.applies(terms)]):
        return None
    spans = np.array([span], terms.items.span_type)
    return refusals(terms, Proposals(np.array([None]), spans, np.zeros(1, np.int64)), checks).get(0)


def bidder_refusal(terms: Terms, bidder: str) -> str | None:
    """Why the rules take no bid at all from this bidder, if they take none."""
    checks, nothing = [c for c in CHECKS if c.goes_by_the_bidder_alone], np.zeros(1, np.int64)
    return refusals(terms, Proposals(np.array([bidder], object), nothing, nothing), checks).get(0)


def changes_among(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that amend a rule or ease a reserve, whatever else the mapping holds."""
    changes = {rule.name: values.get(rule.name) for rule in AMENDABLE}
    changes["reserves"] = values.get("reserves") or None
    return {name: value for name, value in changes.items() if value is not None}


def as_typed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The rules that these options set, with each text marked as one that a person typed."""
    given = {rule: options[rule.name] for rule in RULES if options.get(rule.name) is not None}
    return {r.name: r.typed(v) if isinstance(v, str) else v for r, v in given.items()}


def with_options(
    options: Mapping[str, Any], context: OptionContext, items: Items, limits: Limits
) -> Rules:
    """The earlier rules with these changes, if they make sense together. "none" lifts a rule."""
    rules = context.before
    if is_word(options.get("closes"), "none"):
        # No end is left to move. Only a later round may have a use for the extension.
        rules = replace(rules, extend=rules.extend if rules.rounds else None)
        options = {**options, "latest_close": options.get("latest_close") or "none"}
    for rule in RULES:
        if options.get(rule.name):
            options = {**options, **{k: options.get(k) or v for k, v in rule.implies.items()}}
    for rule in RULES:  # In order, so that the times are read in the zone that is given with them.
        if (given := options.get(rule.name)) is not None:
            so_far = context._replace(before=rules)
            value: Any = None if is_word(given, rule.lifted_by) else rule.read(given, so_far)
            rules = replace(rules, **{rule.name: value})
    for rule, _ in _those_set(rules):
        rule.validate(rules, items, limits)
    return rules


def _those_set(rules: Rules) -> Iterator[tuple[Rule, Any]]:
    return ((rule, value) for rule in RULES if (value := getattr(rules, rule.name)) is not None)


def stored(rules: Rules) -> dict[str, object]:
    """As the log has them, in the settings and in an amendment."""
    values = {rule.stored_as: rule.stored(value) for rule, value in _those_set(rules)}
    return dict.fromkeys(BY_STORED_NAME) | values


def with_stored(rules: Rules, fields: Mapping[str, object]) -> Rules:
    """Raises KeyError for a rule that this version does not know."""
    pairs = ((BY_STORED_NAME[name], value) for name, value in fields.items())
    changes: dict[str, Any] = {r.name: None if v is None else r.loaded(v) for r, v in pairs}
    return replace(rules, **changes)


def status_fields(rules: Rules, money: Money) -> dict[str, Any]:
    values = {rule: rule.published(value, money) for rule, value in _those_set(rules)}
    return {r.status_field: values.get(r, r.when_unset) for r in RULES if r.status_field}
