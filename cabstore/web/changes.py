"""A state as its difference from an earlier one. With thousands of winners, that is far shorter."""

from typing import Any

_LISTS = ("bids", "live", "unsold")


def _key(entry: Any) -> object:
    return entry["id"] if isinstance(entry, dict) else entry


def changes_between(old: dict[str, Any], new: dict[str, Any]) -> dict[str, object]:
    """The fields that differ. The long lists give only the entries that are removed and added."""
    fields = {name: value for name, value in new.items() if old.get(name, ...) != value}
    edits = {}
    for name in filter(fields.__contains__, _LISTS):
        before, after = ({_key(one): one for one in side[name]} for side in (old, new))
        edits[name] = {
            "removed": [key for key, one in before.items() if after.get(key) != one],
            "added": [one for key, one in after.items() if before.get(key) != one],
        }
        del fields[name]
    return fields | {"edits": edits}
