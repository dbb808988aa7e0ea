# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Pairs of leaves that share a cluster, or a cluster and a taxon, at every cut at once.

Closing a gap joins each leaf of the block on its left with each leaf of the block on its right,
so one sweep over the gaps counts the pairs that each event joins. A taxon's leaves form a tree of
their own, in which two neighbours meet at the highest gap between them. The same sweep over those
trees, one after the other, counts the pairs that also share a taxon.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

cdef enum:
    # Short stretches are looked up gap by gap and long ones by block, which keeps the tables small.
    BLOCK_LEVEL = 4
    BLOCK = 16


cdef struct Link:
    # One or more leaves, and the event that joins them to those on their left.
    int64_t event
    int64_t size


cdef struct Taxon:
    int32_t slot  # where its next leaf goes
    int32_t first_gap  # the one after its latest leaf


cdef struct Maxima:
    # Entry [level, i] is the highest of the 2^level values from i on.
    int32_t* table
    Py_ssize_t width


@cython.final
cdef class Gaps:
    """What does not depend on the taxa. Threads may share it.

    Gap i lies before leaf i, and the first closes after every event. A leaf stands for `size`
    items.
    """

    cdef Maxima by_gap, by_block
    cdef const Py_ssize_t[:] size
    cdef int64_t[::1] in_cluster
    cdef int64_t in_leaves, in_all
    cdef Py_ssize_t n_events
    cdef object tables

    def __init__(self, const Py_ssize_t[::1] gap_event, const Py_ssize_t[:] size, n_events):
        cdef Py_ssize_t n_leaves = size.shape[0], n_blocks = n_leaves // BLOCK + 1, i
        cdef Py_ssize_t n_levels = floor_log2(n_blocks) + 1
        cdef int32_t[::1] fine = np.empty((BLOCK_LEVEL + 1) * n_leaves, np.int32)
        cdef int32_t[::1] coarse = np.zeros(n_levels * n_blocks, np.int32)
        cdef int64_t[::1] rows = np.empty(2 * n_leaves, np.int64)
        cdef Link* links = <Link*>&rows[0]
        cdef int64_t n_items = 0, in_leaves = 0
        self.size, self.n_events, self.tables = size, n_events, (fine, coarse)
        self.by_gap, self.by_block = Maxima(&fine[0], n_leaves), Maxima(&coarse[0], n_blocks)
        self.in_cluster = np.zeros(n_events + 1, np.int64)
        with nogil:
            for i in range(n_leaves):
                fine[i] = <int32_t>(gap_event[i - 1] if i else self.n_events)
                links[i] = Link(fine[i], size[i])
                n_items += size[i]
                in_leaves += size[i] * (size[i] - 1) // 2
            fill_levels(self.by_gap, BLOCK_LEVEL + 1)
            for i in range(n_blocks - 1):
                coarse[i] = fine[BLOCK_LEVEL * n_leaves + BLOCK * i]
            fill_levels(self.by_block, n_levels)
            count_pairs(links, n_leaves, &self.in_cluster[0])
        self.in_leaves, self.in_all = in_leaves, n_items * (n_items - 1) // 2

    def adjusted_rand(self, const int32_t[::1] taxon, Py_ssize_t n_taxa):
        """Return the index after 0, 1, ... n_events events."""
        indices = np.empty(self.n_events + 1)
        cdef double[::1] index = indices
        # Rows of integers serve as memory for the structs.
        cdef int64_t[::1] links = np.empty(2 * taxon.shape[0], np.int64)
        cdef int64_t[::1] taxa = np.zeros(n_taxa, np.int64)
        cdef int64_t[::1] in_both = np.zeros(self.n_events + 1, np.int64)
        with nogil:
            self.link(&taxon[0], <Taxon*>&taxa[0], n_taxa, <Link*>&links[0])
            count_pairs(<Link*>&links[0], taxon.shape[0], &in_both[0])
            self.fill_index(&index[0], &in_both[0])
        return indices

    def within_taxa(self, const int32_t[::1] taxon, Py_ssize_t n_taxa):
        """Return the events between the leaves once sorted by taxon; n_events parts two taxa."""
        rows = np.empty(2 * taxon.shape[0], np.int64)
        cdef int64_t[::1] links = rows
        cdef int64_t[::1] taxa = np.zeros(n_taxa, np.int64)
        with nogil:
            self.link(&taxon[0], <Taxon*>&taxa[0], n_taxa, <Link*>&links[0])
        return rows[2::2].astype(np.intp)

    cdef void link(
        self, const int32_t* taxon, Taxon* taxa, Py_ssize_t n_taxa, Link* links
    ) noexcept nogil:
        """Sort the leaves by taxon, each with the highest gap since its taxon's previous leaf."""
        cdef Maxima by_gap = self.by_gap, by_block = self.by_block
        cdef const char* size = <const char*>&self.size[0]
        cdef Py_ssize_t stride = self.size.strides[0], i, start
        cdef int32_t n_before = 0, event
        cdef Taxon* own
        for i in range(by_gap.width):
            taxa[taxon[i]].slot += 1
        for i in range(n_taxa):
            n_before, taxa[i].slot = n_before + taxa[i].slot, n_before
        for i in range(by_gap.width):
            own = &taxa[taxon[i]]
            start = own.first_gap
            event = highest(by_gap, start, i + 1, min(floor_log2(i + 1 - start), BLOCK_LEVEL))
            if i + 1 - start > 2 * BLOCK:
                event = max(event, highest_block(by_block, start // BLOCK + 1, i // BLOCK))
            links[own.slot] = Link(event, (<const Py_ssize_t*>(size + i * stride))[0])
            own[0] = Taxon(own.slot + 1, <int32_t>(i + 1))

    cdef void fill_index(self, double* index, const int64_t* joined) noexcept nogil:
        cdef int64_t in_both = self.in_leaves, in_cluster = self.in_leaves, in_taxa = self.in_leaves
        cdef double both, only_taxon, only_cluster, neither
        cdef Py_ssize_t cut
        for cut in range(self.n_events):
            in_taxa += joined[cut]
        for cut in range(self.n_events + 1):
            both, only_taxon, only_cluster = in_both, in_taxa - in_both, in_cluster - in_both
            neither = self.in_all - in_taxa - (in_cluster - in_both)
            index[cut] = 2 * (both * neither - only_taxon * only_cluster) / (
                (both + only_taxon) * (only_taxon + neither)
                + (both + only_cluster) * (only_cluster + neither)
            )
            in_both += joined[cut]
            in_cluster += self.in_cluster[cut]


def keep_ranked(
    const Py_ssize_t[:] order, const Py_ssize_t[::1] taxon, const Py_ssize_t[::1] of_gap
):
    """Return the leaves whose taxon is not -1, those taxa, and the highest event between them."""
    kept = np.empty((3, order.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] rows = kept
    cdef Py_ssize_t i, count = 0, event = 0, is_kept
    with nogil:
        for i in range(order.shape[0]):
            # Without a branch, which would be a toss-up for a random half of the leaves.
            event = max(event, of_gap[i - 1] if i else 0)
            rows[0, count], rows[1, count], rows[2, count] = order[i], taxon[i], event
            is_kept = taxon[i] >= 0
            count += is_kept
            event *= 1 - is_kept
    return kept[0, :count], kept[1, :count], kept[2, 1:count]


def pairs_in_both(
    const Py_ssize_t[::1] cluster, const Py_ssize_t[::1] taxon, const int32_t[:, ::1] dealings
):
    """Count the pairs in one cluster and taxon, if leaf i has the taxon of leaf `dealings[row, i]`.

    The leaves are sorted by cluster.
    """
    counts = np.zeros(dealings.shape[0], np.int64)
    cdef int64_t[::1] pairs = counts
    cdef int64_t[:, ::1] seen = np.empty((np.max(taxon) + 1, 2), np.int64)  # where, and how often
    cdef int64_t* own
    cdef int64_t total
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(dealings.shape[0]):
            for i in range(seen.shape[0]):
                seen[i, 0] = seen[i, 1] = 0
            total = 0
            for i in range(cluster.shape[0]):
                own = &seen[taxon[dealings[row, i]], 0]
                own[1] *= own[0] == cluster[i]
                total += own[1]
                own[0], own[1] = cluster[i], own[1] + 1
            pairs[row] = total
    return counts


cdef void count_pairs(Link* links, Py_ssize_t count, int64_t* joined) noexcept nogil:
    """Add up the pairs that each event joins. The links that are done serve as the stack."""
    cdef Py_ssize_t top = 0, i
    cdef Link link
    cdef int64_t event, size = links[0].size
    for i in range(1, count + 1):
        # The stack holds each open gap with the size of the block on its left.
        link = links[i if i < count else 0]
        while top and links[top].event <= link.event:
            event = links[top].event
            joined[event] += links[top].size * size
            size += links[top].size
            top -= 1
        if i < count:
            top += 1
            links[top] = Link(link.event, size)
            size = link.size


cdef inline Py_ssize_t floor_log2(Py_ssize_t count) noexcept nogil:
    """Read the exponent of a double, since C has no portable way to count leading zeros."""
    cdef double value = count
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return (bits >> 52) - 1023


cdef void fill_levels(Maxima maxima, Py_ssize_t n_levels) noexcept nogil:
    cdef Py_ssize_t level, half, i
    cdef const int32_t* below
    for level in range(1, n_levels):
        below, half = maxima.table + (level - 1) * maxima.width, <Py_ssize_t>1 << (level - 1)
        for i in range(maxima.width - 2 * half + 1):
            maxima.table[level * maxima.width + i] = max(below[i], below[i + half])


cdef inline int32_t highest(
    Maxima maxima, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t level
) noexcept nogil:
    """Return the highest of the first and the last 2^level values of a stretch."""
    cdef const int32_t* row = maxima.table + level * maxima.width
    return max(row[start], row[stop - (<Py_ssize_t>1 << level)])


cdef inline int32_t highest_block(Maxima maxima, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return highest(maxima, start, stop, floor_log2(stop - start))
