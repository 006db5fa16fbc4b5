"""Reading bid files, catalogues and lists of names, and writing exports and bid sheets.

`reading.py` takes a file through the first four folders, which fill in a `RawFile`.

    cells/     turns a file of any format into grids of text.
    columns/   finds a grid's header, and what each column of the table under it holds.
    layouts/   turns a table into one row for each bid, or for each item of a catalogue.
    meaning/   checks what the layout left unexplained, and refuses the file or raises a doubt.
    bids/      checks those rows against an auction, and turns them into spans and amounts.
    catalogs/  turns a catalogue's rows into items, with their reserves, sizes and map.
    writing/   writes exports and bid sheets.
"""
