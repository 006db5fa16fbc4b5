"""The arrays where items come in several units, with a cell for each vector of quantities."""
