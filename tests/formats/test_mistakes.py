import contextlib
import io
import random
import zipfile

import pytest

from cabstore import InputError
from cabstore.formats.bids.bidfile import read_new
from cabstore.model.amounts.money import Money
from cabstore.model.amounts.scoring import Scoring
from cabstore.model.lots.items import Items
from cabstore.record.settings import Settings

from .conftest import ITEMS, workbook
from .test_forms import FORMS

MIXED = b'bidder,items,amount\n"two\nlines",a,7\nx,q,1\n\nx,a,1,250\nx,b,2\n'


@pytest.fixture
def sale(run):
    run("new", "--items", "a,b")
    run("bid", "a,b", "8")
    return run


def test_skip_invalid_takes_the_rest(sale):
    assert sale("import", "-", stdin=MIXED).code == 2
    outcome = sale("import", "-", "--skip-invalid", "--json", stdin=MIXED)
    assert (outcome.json["imported"], outcome.json["total"]) == (2, "9.00")
    assert [problem["line"] for problem in outcome.json["problems"]] == [4, 6]
    assert "line 6: The row has more cells" in outcome.err


def test_a_dry_run_changes_nothing(sale, tmp_path):
    dry = sale("import", "-", "--skip-invalid", "--dry-run", "--json", stdin=MIXED).json
    shown = sale("import", "-", "--skip-invalid", "--dry-run", stdin=MIXED).out
    assert "separated by commas" in shown and "from 8.00 to 9.00" in shown
    assert (dry["winning"], dry["displaced"]) == ([2, 3], [1])
    real = sale("import", "-", "--skip-invalid", "--json", stdin=MIXED).json
    assert real == dry | {"dry_run": False}
    new = sale("new", "--from", "-", "--dry-run", "--store", "x", stdin=b"items,amount\nb;a,1.125")
    assert "b, a" in new.out and "to 1.125" in new.out and not (tmp_path / "x").exists()


def test_the_same_file_needs_again(sale):
    rows = b"items,amount\na,1\nb,1\n"
    assert sale("import", "-", stdin=rows).code == 0
    repeat = sale("import", "-", stdin=rows)
    assert repeat.code == 2 and "bids 2 to 3" in repeat.err and "--again" in repeat.err
    assert sale("import", "-", "--again", "--json", stdin=rows).json["as_of"] == 5


def test_the_list_of_bad_rows_is_capped(refusal):
    message = refusal("items,amount\n" + "Basel,0\nBasel,1,2\n" * 500)
    assert "1,000 bad rows" in message and "line 51:" in message and "and 950 more" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('bidder,items,amount\n"A,Basel,5\nB,Basel,6\n"C",Basel,7', "quote on line 2"),
        ('bidder,items,amount\n"A" B,Basel,5', "line 2: A quote is misplaced"),
        ("items,amount,note\nBasel,1,250,", "more cells"),
        (
            "items,amount,notes\nBasel,$1,250\nBasel,9,fine",
            "line 2: '250' under 'notes' may belong",
        ),
        ("lots,value,final bid\nBasel,1,2", "'value' and 'final bid'"),
        ('items,amount,size\nBasel,1,"12 in\nBasel,2,x\nBasel,3,6"', "swallow later rows"),
        ("item,item 2,amount\nBasel,Genève,1", "looks like part of a bid"),
        pytest.param(
            workbook([["bid", "lots"], [1, "Basel", "Genève"]]), "part of a bid", id="xlsx"
        ),
        ("lots,,amount\nBasel,Genève,1", "looks like part of a bid"),
        ('{"items": "Basel", "amount": 1, "alternatives": [{"amount": 2}]}', "'alternatives'"),
        ("lots,old price\nBasel,1", "headings are 'lots' and 'old price'"),
        ("items,amount,,\nBasel,1,250,", "more cells"),
        ('{"items": "Basel", "amount": 1, "amount": 2}', "same key twice"),
        ('{"items": "Basel", "amount": [1, 250]}', "not a number"),
        ('{"items": "Basel", "amount": NaN}', "not a number"),
        ('{"items": "Basel", "amount": 1, "bidder": "\\u0000"}', "not text"),
        ('{"items": "Basel", "amount": 1}\n{"items"\n[]', "line 2: This is not JSON"),
        ('[{"items": "Basel", "amount": 1}, 5]', "record 2: A bid must be"),
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0", "not a readable xls workbook"),
        (b"PK\x03\x04", "not a readable xlsx"),
        (b"\x89PNG\0\0\0", "not a text file"),
    ],
)
def test_files_that_must_not_be_misread(refusal, content, cause):
    assert cause in refusal(content)


def test_what_is_left_unread_is_noted(read, caplog):
    rows = [["Shipper", "Lots", "Rate"], ["Acme", "Basel", 5, None, "call first"]]
    assert read(workbook(rows, Late=[["Basel", 9]])) == [(None, "Basel", "5.00")]
    assert "found on 'Late'" in caplog.text and "If 'Shipper' names them" in caplog.text


def bomb():
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
        zipped.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(10**6))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (
            lambda: "items,amount\n" + "," * 10**6,
            "Line 2 of the input is over the limit of 100,000",
        ),
        (lambda: 'items,amount\n"' + "x\n" * 20_000 + '",1', "32,767"),
        (lambda: '{"items": "' + "x" * 40_000 + '", "amount": 1}', "32,767"),
        (lambda: "[" * 10**5, "16 levels"),
        (lambda: '{"items": ' + "[" * 17 + "]" * 17 + "}", "16 levels"),
        (lambda: "[" + " " * 64_000_000 + "]", "64 MB for JSON"),
        (bomb, "200 MB"),
    ],
)
def test_limits(refusal, content, limit):
    assert limit in refusal(content())


@pytest.mark.parametrize("seed", range(8))
def test_arbitrary_bytes_give_bids_or_a_clean_error(seed, thorough):
    rng, accepted = random.Random(seed), 0
    samples = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]
    samples += [b"goods 3\nbids 1\ndummy 1\n0 1.5 0 2 #", workbook([["items", "amount"], [1, 2]])]
    samples += [b"items;amount;time\nBasel;1,5 EUR;13/01/2026 9:30 PM\nBasel;2e1;5 Jan 2026 10:00"]
    for _ in range(20_000 if thorough else 400):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randrange(4)):
            at, donor = rng.randrange(len(data) + 1), rng.choice(samples)
            start = rng.randrange(len(donor))
            splice = [rng.randbytes(2), donor[start : start + 9], b"", b"9" * rng.randrange(40)]
            data[at : at + rng.randrange(4)] = rng.choice(splice)
        known = rng.choice([(Items(ITEMS), 2), (None, None)])
        with contextlib.suppress(InputError):
            file = read_new(
                io.BytesIO(data),
                {"skip_invalid": rng.random() < 0.5},
                *known,
                lambda i, d: Settings(i, Money(d), Scoring(i)),
            )
            spans, amounts = file.batch.spans, file.batch.amounts
            assert ((spans > 0) & (spans <= file.settings.items.everything) & (amounts > 0)).all()
            accepted += bool(len(spans))
    assert accepted > 50
