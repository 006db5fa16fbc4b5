"""Start a made-up sale of 40 tracts, and print the links to its desk, its board and two bidders.

It needs the extra cabstore[server]. The sale is kept in a temporary directory until Ctrl-C.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from cabstore import Auction, CabstoreError

CATALOG = Path(__file__).with_name("land-sale.geojson")
RULES = {
    "title": "Cedar Creek land sale",
    "currency": "USD",
    "step": 500,
    "step_per_unit": 25,
    "bundle_size": 1,
    "rounds": True,
    "premium": "5%",
    "deposit": "10%",
}


def print_links(auction: Auction, url: str) -> None:
    links = {
        "The clerk's desk": auction.add_bidder("clerk", auctioneer=True, url=url).link,
        "The board": auction.add_bidder("wall", board=True, url=url).link,
        "Paddle 204": auction.add_bidder("204", url=url).link,
        "Paddle 311": auction.add_bidder("311", url=url).link,
    }
    for name, link in links.items():
        print(f"{name}:\n  {link}")
    print(
        "\nOpen each in a tab of its own. The first round takes single tracts: at the desk, type\n"
        "204 or 311, a tract and an amount, with Enter after each. 'Next round' then allows\n"
        "combinations. Ctrl-C ends the sale, and deletes it.",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=0, help="by default, any free one")
    port = parser.parse_args().port
    with tempfile.TemporaryDirectory() as directory:
        store = Path(directory, "sale.cab")
        with Auction.create(store, catalog=CATALOG, decimals=0, **RULES) as auction:
            print("Starting. The very first time, that takes about half a minute.\n", flush=True)
            auction.serve(port=port, ready=lambda url: print_links(auction, url))


if __name__ == "__main__":
    try:
        main()
    except CabstoreError as error:
        sys.exit(str(error))
