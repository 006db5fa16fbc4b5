"""What becomes of the doubts about files, once they are read and before anything is written."""

from collections.abc import Sequence

from cabstore.errors import InputError
from cabstore.feedback import ask, for_the_caller, note
from cabstore.formats.raw_file import RawFile


def doubts_of(files: Sequence[RawFile]) -> list[str]:
    sentences = (f"{raw.name} {cause}" for raw in files for cause in raw.doubts)
    return list(map(for_the_caller, dict.fromkeys(sentences)))


def settle_doubts(files: Sequence[RawFile], may_ask: bool = True) -> None:
    """Refuses under `--strict`, asks where somebody can answer, and otherwise notes each doubt."""
    if not (doubtful := [raw for raw in files if raw.doubts]):
        return
    doubts = [f"Doubt: {doubt}" for doubt in doubts_of(doubtful)]
    if doubtful[0].options.get("strict"):
        raise doubtful[0].refusal("\n".join(["is in doubt, which `--strict` refuses.", *doubts]))
    if not (may_ask and (question := ask.get())):
        for doubt in doubts:
            note(doubt)
    elif not question([sample for raw in doubtful for sample in raw.samples], doubts):
        raise InputError("Nothing was changed. To settle a doubt, add the option that it names.")


def raise_late_doubt(raw: RawFile, cause: str) -> None:
    """One that shows only against the log, when it is too late to ask anybody."""
    if raw.options.get("strict"):
        raise raw.refusal(f"is in doubt, which `--strict` refuses. It {cause}")
    raw.doubt(cause)
    note(f"Doubt: {raw.name} {cause}")
