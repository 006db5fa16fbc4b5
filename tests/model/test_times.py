"""Times as people write them, typed and in files."""

import io
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from cabstore import Auction, InputError
from cabstore.formats.bids.dates import Times
from cabstore.model.times import parse_time, spoken_time, stamp
from cabstore.rules.wording import rules_in_words

QUARTER_TO_SIX = datetime(2031, 3, 28, 17, 45, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "2031-03-28 17.45",
        "2031-03-28T17.45.00Z",
        "2031-03-28 17h45",
        "2031-03-28 5:45\u202fpm",
        "2031-03-28-17:45",
        "20310328T184500+0100",
        "2031-W13-5T17:45",
        "28.03.2031, 17.45 Uhr",
        "3/28/2031 5.45 p.m.",
        "28 March 2031 17:45",
        "28-Mar-31 17:45",
        "5:45pm on Friday, March 28th, 2031",
        "Fri, 28 Mar 31 12:45:00 -0500 (EST)",
        "Fri Mar 28 18:45:00 CET 2031",
        "Fri Mar 28 2031 18:45:00 GMT+0100 (Central European Time)",
        "2031/03/28 6:45:00 PM GMT+1",
        "2031-03-28 18:45 UTC+01:00",
        "2031-03-28 12:45 pm UTC-5",
        "2031-03-28 12:45 UTC\u22125",
        "2031-03-29 12:45 am +07",
        "2031-03-28 23:15 +0530 IST",
        "2031-03-28 19:45 CEST",
        "2031-03-28 18:45 Europe/Berlin",
        "2031-03-28 13:45 america/new_york",
    ],
)
def test_one_moment_written_many_ways(text):
    assert parse_time(text) == QUARTER_TO_SIX
    order = "mdy" if text.startswith("3/") else "dmy"
    assert Times(order).read(text).startswith("2031-03-28T17:45:00.000000")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2031-03-28 17.5", "not a time"),
        ("2031-03-28 17,45", "not a time"),
        ("2031-03-28 17:45.5", "not a time"),
        ("2031-03-28 0.45", "not a time"),
        ("2031-03-28+01:00", "not a time"),
        ("2031-03-28-05:00", "not a time"),
        ("2031-03-28 17:00-18:00", "span of time"),
        ("2031-03-28 17:45+01:75", "not a time"),
        ("2031-03-28 17:45+05.30", "not a time"),
        ("2031-03-28 17:45 am", "not a time"),
        ("2031-03-28 17:45 Etc/GMT+1", "not a time"),
        ("Monday 28 March 2031", "not a time"),
        ("28 March 17:45", "not a time"),
        ("31.02.2031", "not a time"),
        *((f"2031-03-28 17:45 {zone}", "ambiguous") for zone in ("CST", "IST", "BST", "PST")),
        ("2031-03-28 17:45 CET+2", "contradicts"),
        ("2031-03-28 17:45 Europe/Atlantis", "not known"),
        ("2031-03-30 02:30 Europe/Berlin", "skip"),
        ("2031-10-26 02:30 Europe/Berlin", "repeat"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    for read in (parse_time, Times("dmy").read):
        with pytest.raises(InputError, match=cause):
            read(text)


def test_a_typed_time_needs_one_date():
    assert parse_time("28.03.2031") == datetime(2031, 3, 28, tzinfo=UTC)
    with pytest.raises(InputError, match="2031-01-02 or 2031-02-01"):
        parse_time("01/02/2031")
    with pytest.raises(InputError, match="no date"):
        parse_time("17h45")


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago", "Asia/Kolkata", "Pacific/Kiritimati"])
def test_what_is_printed_reads_back(zone):
    moment = QUARTER_TO_SIX.astimezone(ZoneInfo(zone))
    assert parse_time(spoken_time(moment)) == parse_time(stamp(moment)) == moment


def tie(later, earlier):
    return io.BytesIO(f"time,bidder,items,amount\n{later},Late,a,7\n{earlier},Early,a,7".encode())


@pytest.mark.parametrize(
    "times",
    [
        ("2027-05-04 11:20 UTC", "2027/05/04 1:00:00 PM GMT+2"),
        ("2027-05-04 08.50", "2027-05-04 08:20"),
        ("08.50", "08.10"),
    ],
)
def test_the_earlier_row_wins_a_tie(auction, times):
    auction.import_bids(tie(*times))
    assert [bid.bidder for bid in auction.winners().bids] == ["Early"]


def test_days_and_months_are_not_taken_for_times_of_day(auction):
    with pytest.raises(InputError, match="a day and a month"):
        auction.import_bids(tie("01.04", "12.03"))


def test_a_closing_time_without_a_zone_is_noted(run):
    outcome = run("new", "--items", "a", "--closes", "2099-03-28 17.45", "--json")
    assert outcome.json["closes_at"] == "2099-03-28T17:45:00.000000Z"
    assert "no zone, so it is taken as 2099-03-28 17:45:00 UTC" in outcome.err
    for store, closes in [("zoned", "2099-03-28 17:45 CET"), ("lasting", "2h")]:
        assert run("new", "--items", "a", "--closes", closes, "--store", store).err == ""


def test_naive_datetimes_are_noted(path, clock, caplog):
    naive = QUARTER_TO_SIX.replace(tzinfo=None)
    with Auction.create(path, "a", closes=naive, clock=clock) as auction:
        assert auction.status().closes_at == QUARTER_TO_SIX
        for moment in (naive, QUARTER_TO_SIX):
            auction.winners(at=moment)
    assert sum("has no zone" in message for message in caplog.messages) == 2


@pytest.fixture
def in_tokyo():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        yield
    time.tzset()


def test_only_the_terminal_shows_local_time(run, path, in_tokyo):
    both = "2099-03-29 02:45:00 UTC+09:00 local time, which is 2099-03-28 17:45:00 UTC"
    assert both in run("new", "--items", "a", "--closes", "2099-03-28 17:45Z").out
    assert both in run("status").out
    with Auction.open(path) as auction:
        assert "closes at 2099-03-28 17:45:00 UTC (" in rules_in_words(auction.status())[-1]
    same = run("new", "--items", "a", "--closes", "2099-03-28 17:45 JST", "--store", "same")
    assert "closes at 2099-03-28 17:45:00 UTC+09:00 (" in same.out
