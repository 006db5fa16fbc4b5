"""An entry in the register of bidders."""

from typing import NamedTuple

from cabstore.errors import InputError

from .text import clean_name, clean_text

MAX_CONTACT_CHARS = 500  # Room for a postal address, a phone number and an e-mail address.


class Registration(NamedTuple):
    bidder: str  # What their bids carry, such as a paddle.
    name: str | None = None
    contact: str | None = None

    def cleaned(self) -> "Registration":
        if not (bidder := clean_name(self.bidder, "bidder")):
            raise InputError("A bidder needs a name.")
        contact = clean_text(self.contact, "contact", MAX_CONTACT_CHARS)
        return Registration(bidder, clean_name(self.name, "name"), contact)
