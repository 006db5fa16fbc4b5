"""The compiled search: the rebuild's recurrence, over only the cells that an answer needs.

Elements (see preparing.py) are taken in order, and each is unsold or goes to a bid that starts with
it. Those bids make one stage. Its table maps the set of open elements that are already taken to the
cheapest path there. An element is open from the stage of its first bid to that of its last.

Each element has a dual, such that no bid scores more than its elements' duals. Then

    total = sum of all duals - cost

where a chosen bid costs its reduced cost (its duals less its score), and an unsold element its
dual. Costs only grow, so a cell whose cost passes a cutoff can be dropped. All are integers.
"""

import numpy as np
from numpy.typing import NDArray

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Ints

from .preparing import MIXER, NONE_FOUND, ONE, Words, count_bits, sorted_places


@compiled
def plan(
    starts: Ints, elements: Ints, bids: Ints, element_order: Ints
) -> tuple[Ints, Ints, Words, Ints, Ints, Ints]:
    """Sort the bids into stages by their first element, and give each open element a bit of a key.

    Returns the sorted bids, where each stage starts among them, their masks, the elements in the
    order that they close, where each stage starts among those, and each element's bit.
    """
    count = len(element_order)
    # Ties in the order are broken, since the bids of a stage must share an element.
    positions = element_order * count + np.arange(count)
    first_positions = np.empty(len(bids), np.int64)
    for place, bid in enumerate(bids):
        first_positions[place] = positions[elements[starts[bid]]]
        for element in elements[starts[bid] : starts[bid + 1]]:
            first_positions[place] = min(first_positions[place], positions[element])
    by_position = sorted_places(first_positions)
    bids, first_positions = bids[by_position], first_positions[by_position]
    stages, stage_count = np.zeros(len(bids) + 1, np.int64), 0
    last_stages = np.full(count, -1, np.int64)
    for place, bid in enumerate(bids):
        if place == 0 or first_positions[place] != first_positions[place - 1]:
            stages[stage_count] = place
            stage_count += 1
        for element in elements[starts[bid] : starts[bid + 1]]:
            last_stages[element] = stage_count - 1
    stages[stage_count] = len(bids)
    closing = sorted_places(last_stages)
    closings = np.zeros(stage_count + 1, np.int64)
    for last_stage in last_stages:
        closings[last_stage + 1] += 1
    closings = np.cumsum(closings)
    bits, free = np.full(count, -1, np.int64), np.empty(count, np.int64)
    free_count = bit_count = 0
    for stage in range(stage_count):
        for bid in bids[stages[stage] : stages[stage + 1]]:
            for element in elements[starts[bid] : starts[bid + 1]]:
                if bits[element] < 0 and free_count:
                    free_count -= 1
                    bits[element] = free[free_count]
                elif bits[element] < 0:
                    bits[element] = bit_count
                    bit_count += 1
        for element in closing[closings[stage] : closings[stage + 1]]:
            free[free_count] = bits[element]
            free_count += 1
    masks = np.zeros((len(bids), max(1, (bit_count + 63) // 64)), np.uint64)
    for place, bid in enumerate(bids):
        for element in elements[starts[bid] : starts[bid + 1]]:
            masks[place, bits[element] >> 6] |= ONE << np.uint64(bits[element] & 63)
    return bids, stages[: stage_count + 1], masks, closing, closings, bits


@compiled
def _is_earlier(
    links: Ints, bids: Ints, one: int, one_link: int, other: int, other_link: int
) -> bool:
    """The tie rule: whether one path here was completed before another, shared bids aside.

    A path is given as the place of its latest bid among the sorted bids, or -1, and a link to the
    rest. Places decrease along the links.
    """
    one_last = other_last = -1
    if one < 0 and one_link >= 0:
        one, one_link = links[one_link, 0], links[one_link, 1]
    if other < 0 and other_link >= 0:
        other, other_link = links[other_link, 0], links[other_link, 1]
    while one != other or one_link != other_link:
        step_one, step_other = one >= other, other >= one
        if not step_other:
            one_last = max(one_last, bids[one])
        if not step_one:
            other_last = max(other_last, bids[other])
        if step_one:
            one, one_link = (links[one_link, 0], links[one_link, 1]) if one_link >= 0 else (-1, -1)
        if step_other:
            other, other_link = (
                (links[other_link, 0], links[other_link, 1]) if other_link >= 0 else (-1, -1)
            )
    return one_last < other_last


@compiled
def _grown(array: Ints, rows: int) -> Ints:
    larger = np.empty((rows, array.shape[1]), array.dtype)
    for row in range(len(array)):
        for column in range(array.shape[1]):
            larger[row, column] = array[row, column]
    return larger


@compiled
def _fill_table(
    keys: Words,
    cells: Ints,
    size: int,
    new_keys: Words,
    new_cells: Ints,
    table: NDArray[np.int32],
    masks: Words,
    reduced_costs: Ints,
    first: int,
    last: int,
    bits: Ints,
    duals: Ints,
    cutoff: int,
    links: Ints,
    bids: Ints,
) -> int:
    """Fill the next table. Returns its size, or -1 if it has too little room."""
    width, found, room = keys.shape[1], 0, min(len(new_keys) - 1, len(table) // 2)
    shift = np.uint64(64 - count_bits(np.uint64(len(table) - 1)))
    table[:] = -1
    for cell in range(size):
        for place in range(first - 1, last):
            cost = cells[cell, 0]
            if place >= first:
                cost += reduced_costs[place]
                if cost > cutoff:
                    break
                clash = np.uint64(0)
                for word in range(width):
                    clash |= keys[cell, word] & masks[place, word]
                if clash:
                    continue
                for word in range(width):
                    new_keys[found, word] = keys[cell, word] | masks[place, word]
            else:
                for word in range(width):
                    new_keys[found, word] = keys[cell, word]
            for closing in range(len(bits)):
                at, bit = bits[closing] >> 6, ONE << np.uint64(bits[closing] & 63)
                if not new_keys[found, at] & bit:
                    cost += duals[closing]
                new_keys[found, at] &= ~bit
            if cost > cutoff:
                continue
            mixed = np.uint64(0)
            for word in range(width):
                mixed = (mixed ^ new_keys[found, word]) * MIXER
                mixed ^= mixed >> np.uint64(29)
            slot = np.int64((mixed * MIXER) >> shift)
            held = int(table[slot])
            while held >= 0:
                differs = np.uint64(0)
                for word in range(width):
                    differs |= new_keys[held, word] ^ new_keys[found, word]
                if not differs:
                    break
                slot = (slot + 1) & (len(table) - 1)
                held = int(table[slot])
            taken = place if place >= first else -1
            if held < 0:
                if found == room:
                    return -1
                table[slot] = held = found
                found += 1
            elif cost > new_cells[held, 0] or (
                cost == new_cells[held, 0]
                and not _is_earlier(
                    links, bids, taken, cells[cell, 1], new_cells[held, 2], new_cells[held, 1]
                )
            ):
                continue
            new_cells[held, 0], new_cells[held, 1], new_cells[held, 2] = cost, cells[cell, 1], taken
    return found


@compiled
def search(
    starts: Ints,
    elements: Ints,
    reduced_costs: Ints,
    duals: Ints,
    bids: Ints,
    element_order: Ints,
    cutoff: int,
    beam: int,
    max_cells: int,
) -> tuple[Ints, int, bool, int]:
    """The cheapest path within the cutoff, among these bids, which are sorted by reduced cost.

    Bids are numbered in the order of their ids. A table keeps its `beam` best cells.
    Returns the bids, the cost or NONE_FOUND, whether nothing within the cutoff was dropped, and
    how many cells were made.
    """
    bids, stages, masks, closing, closings, bits = plan(starts, elements, bids, element_order)
    reduced_costs, duals = reduced_costs[bids], duals[closing]
    bits, width = bits[closing], masks.shape[1]
    keys, new_keys = np.zeros((64, width), np.uint64), np.empty((64, width), np.uint64)
    # A cell's columns are its cost, a link to its earlier bids, and the place of its latest bid.
    cells, new_cells = np.empty((64, 3), np.int64), np.empty((64, 3), np.int64)
    links, table = np.empty((256, 2), np.int64), np.empty(128, np.int32)
    cells[0, 0], cells[0, 1] = duals[: closings[0]].sum(), -1
    size, link_count, made, is_complete = int(cells[0, 0] <= cutoff), 0, 0, True
    for stage in range(len(stages) - 1):
        now = slice(closings[stage], closings[stage + 1])
        room, found = 16, -1
        while room < 2 * size:
            room *= 2
        while found < 0:
            if made + room > 2 * max_cells:
                return bids[:0], NONE_FOUND, False, made + room
            if len(new_keys) <= room:
                new_keys = np.empty((room + 1, width), np.uint64)
                new_cells = np.empty((room + 1, 3), np.int64)
            if len(table) < 2 * room:
                table = np.empty(2 * room, np.int32)
            found = _fill_table(
                keys,
                cells,
                size,
                new_keys,
                new_cells,
                table[: 2 * room],
                masks,
                reduced_costs,
                stages[stage],
                stages[stage + 1],
                bits[now],
                duals[now],
                cutoff,
                links,
                bids,
            )
            room *= 4
        keys, new_keys, cells, new_cells = new_keys, keys, new_cells, cells
        made, size = made + found, found
        if size > beam:
            is_complete, size = False, _keep_best(keys, cells, size, beam)
        if link_count + size > len(links):
            links = _grown(links, 2 * (link_count + size))
        for cell in range(size):
            if cells[cell, 2] >= 0:
                links[link_count, 0], links[link_count, 1] = cells[cell, 2], cells[cell, 1]
                cells[cell, 1] = link_count
                link_count += 1
    if not size:
        return bids[:0], NONE_FOUND, is_complete, made
    chosen, link = np.zeros(len(bids), np.bool_), cells[0, 1]
    while link >= 0:
        chosen[links[link, 0]], link = True, links[link, 1]
    return bids[chosen], cells[0, 0], is_complete, made


@compiled
def _keep_best(keys: Words, cells: Ints, size: int, beam: int) -> int:
    """Move about `beam` cells of least cost to the front. Returns how many."""
    least, most = cells[0, 0], cells[0, 0]
    for cell in range(size):
        least, most = min(least, cells[cell, 0]), max(most, cells[cell, 0])
    counts, band = np.zeros(256, np.int64), (most - least) // 256 + 1
    for cell in range(size):
        counts[(cells[cell, 0] - least) // band] += 1
    last, spare = 0, beam
    while counts[last] < spare:
        spare -= counts[last]
        last += 1
    kept = 0
    for cell in range(size):
        rank = (cells[cell, 0] - least) // band
        if rank == last:
            spare -= 1
        if rank < last or (rank == last and spare >= 0):
            for word in range(keys.shape[1]):
                keys[kept, word] = keys[cell, word]
            for column in range(3):
                cells[kept, column] = cells[cell, column]
            kept += 1
    return kept
