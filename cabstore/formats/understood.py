"""How a file was read, in words."""

from collections.abc import Mapping

from cabstore.model.results import ImportedFile


def reading_in_words(part: ImportedFile) -> str:
    return understood_in_words(part.file, part.understood)


def understood_in_words(file: str, understood: Mapping[str, str]) -> str:
    """How a file was read, on one line."""
    understood = dict(understood)
    kind = understood.pop("format", "a table")
    if understood.get("encoding", "").lower().startswith("utf"):
        del understood["encoding"]
    if "items" in understood:  # Or it would look like the column of that name.
        understood["items found"] = understood.pop("items")
    details = "; ".join(
        f"{what.removesuffix(' column')}: {how}" for what, how in understood.items()
    )
    return f"Read {file} as {kind}{f' ({details})' if details else ''}."
