"""Where each entry of a triangle's matrix goes in the lower triangle of the assembled one.

The unknowns of one vertex or one edge are a block, and follow each other. So only pairs of blocks
need be sorted, and they are up to fifty times fewer than the entries.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats, Ints, chunks
from ..threads import in_parallel
from ..topology import pair_key


@dataclass(frozen=True, eq=False)
class Pattern:
    """places: (triangles, entries), in the order of `np.tril_indices`. An entry of a held unknown
    has the place after the last. rows, starts: as SciPy's compressed columns have them."""

    places: Ints
    rows: Ints
    starts: Ints

    @staticmethod
    def of(numbers: Ints, blocks: Ints, own_blocks: Ints) -> "Pattern":
        """numbers: (triangles, n), the row of each unknown, or the number of rows if it is held.
        blocks: (rows,), a label of each row's block. own_blocks: (n,), rising from 0, which of a
        triangle's blocks each of its unknowns is in."""
        size = len(blocks)
        # Held unknowns are an empty block after all others.
        firsts = np.r_[np.flatnonzero(np.diff(blocks, prepend=-1)), size]
        sizes = np.diff(firsts, append=size)
        block_of = np.r_[np.repeat(np.arange(len(firsts)), sizes), len(firsts) - 1]
        leaders = np.minimum.reduceat(numbers, np.unique(own_blocks, return_index=True)[1], axis=1)
        one, other = (block_of[leaders[:, each]] for each in np.tril_indices(leaders.shape[1]))
        keys = pair_key(np.minimum(one, other), np.maximum(one, other))
        pairs, which = np.unique(keys, return_inverse=True)
        across, down = pairs >> 32, pairs & 0xFFFFFFFF
        heights = np.bincount(across, sizes[down], len(firsts)).astype(np.int64)
        above = np.cumsum(sizes[down]) - sizes[down] - (np.cumsum(heights) - heights)[across]
        ranks = np.arange(size + 1) - firsts[block_of]
        starts = np.r_[0, np.cumsum(heights[block_of] - ranks)[:-1]]
        # An entry's place is its row, plus these of its pair of blocks and of its column.
        of_pairs, of_columns = (above - firsts[down])[which.reshape(keys.shape)], starts - ranks
        first, second = np.tril_indices(numbers.shape[1])
        own_pairs = own_blocks[first] * (own_blocks[first] + 1) // 2 + own_blocks[second]
        places, rows = (
            np.empty((len(numbers), len(first)), np.intp),
            np.empty(starts[-1] + 1, np.int32),
        )

        def fill(part: slice) -> None:
            one, other = (numbers[part].take(each, 1) for each in (first, second))
            row, own = np.maximum(one, other), places[part]
            of_pairs[part].take(own_pairs, 1, own, "clip")
            own += of_columns[np.minimum(one, other)]
            own += row
            own[row == size] = starts[-1]
            rows[own] = row

        in_parallel(fill, chunks(len(numbers), 4 * len(first)))
        return Pattern(places, rows[:-1], starts.astype(np.int32))

    def assembled(self, entries: Floats) -> csc_array:
        """From the (triangles, entries) lower triangles of the triangles' matrices."""
        sums = np.bincount(self.places.ravel(), entries.ravel(), len(self.rows) + 1)[:-1]
        return csc_array((sums, self.rows, self.starts), (len(self.starts) - 1,) * 2)
