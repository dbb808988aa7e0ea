# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Pairs of leaves that share a taxon and a cluster, at every cut at once.

A taxon's leaves form a tree of their own, in which the gap between two neighbours is the highest
gap between them in the whole tree. Each such gap joins the pairs from its left and right blocks.
"""

from libc.stdint cimport int64_t

import numpy as np


def link_taxa(const Py_ssize_t[::1] gap_event, const Py_ssize_t[::1] taxon, Py_ssize_t n_taxa):
    """Return for each position the highest gap since its taxon's previous leaf, or -1."""
    links = np.empty(taxon.shape[0], dtype=np.intp)
    cdef Py_ssize_t[::1] link = links
    cdef Py_ssize_t[::1] previous = np.full(n_taxa, -1, dtype=np.intp)
    # The gaps so far that no later gap reaches, from left to right.
    cdef Py_ssize_t[::1] peaks = np.empty(taxon.shape[0], dtype=np.intp)
    cdef Py_ssize_t depth = 0, position, since, low, span, half
    with nogil:
        for position in range(taxon.shape[0]):
            if position:
                while depth and gap_event[peaks[depth - 1]] <= gap_event[position - 1]:
                    depth -= 1
                peaks[depth] = position - 1
                depth += 1
            since = previous[taxon[position]]
            previous[taxon[position]] = position
            if since < 0:
                link[position] = -1
                continue
            low, span = 0, depth
            while span > 1:
                half = span >> 1
                low += half * (peaks[low + half - 1] < since)
                span -= half
            link[position] = peaks[low]
    return links


cdef struct Block:
    # Leaves of one taxon that wait for `event` to join those on their right.
    Py_ssize_t event
    Py_ssize_t below
    int64_t size


def count_pairs(
    const Py_ssize_t[::1] link_event,
    const Py_ssize_t[::1] taxon,
    const Py_ssize_t[:] size,
    Py_ssize_t n_taxa,
    Py_ssize_t n_events,
):
    """Return the pairs of one taxon that are together after 0, 1, ... n_events events.

    `link_event` joins each position to its taxon's previous leaf; it is not read for the first.
    """
    counts = np.zeros(n_events + 1, dtype=np.int64)
    cdef int64_t[::1] pairs = counts
    cdef unsigned char[::1] memory = np.empty(taxon.shape[0] * sizeof(Block), dtype=np.uint8)
    cdef Block* blocks = <Block*> &memory[0]
    cdef Py_ssize_t[::1] newest = np.full(n_taxa, -1, dtype=np.intp)
    cdef Py_ssize_t position, top, code, event, n_blocks = 0, spare = -1, fresh
    with nogil:
        for position in range(taxon.shape[0]):
            top = newest[taxon[position]]
            if top >= 0:
                _join_until(blocks, top, link_event[position], &pairs[0], &spare)
            if spare < 0:
                fresh = n_blocks
                n_blocks += 1
            else:  # reusing blocks keeps them in the cache
                fresh = spare
                spare = blocks[spare].below
            blocks[fresh].size = size[position]
            blocks[fresh].below = top
            newest[taxon[position]] = fresh
            pairs[0] += blocks[fresh].size * (blocks[fresh].size - 1) // 2
        for code in range(n_taxa):
            if newest[code] >= 0:
                _join_until(blocks, newest[code], n_events, &pairs[0], &spare)
        for event in range(n_events):
            pairs[event + 1] += pairs[event]
    return counts


cdef inline void _join_until(
    Block* blocks, Py_ssize_t top, Py_ssize_t event, int64_t* pairs, Py_ssize_t* spare
) noexcept nogil:
    cdef Py_ssize_t left = blocks[top].below
    while left >= 0 and blocks[left].event <= event:
        pairs[blocks[left].event + 1] += blocks[left].size * blocks[top].size
        blocks[top].size += blocks[left].size
        blocks[top].below = blocks[left].below
        blocks[left].below = spare[0]
        spare[0] = left
        left = blocks[top].below
    blocks[top].event = event


def adjusted_rand(const int64_t[::1] in_both, const int64_t[::1] in_cluster):
    """Return the index at each cut, from pair counts whose last cut is one cluster."""
    cdef Py_ssize_t cut, n_cuts = in_both.shape[0]
    indices = np.empty(n_cuts)
    cdef double[::1] index = indices
    cdef int64_t in_taxon = in_both[n_cuts - 1], total = in_cluster[n_cuts - 1]
    cdef double both, only_taxon, only_cluster, neither
    with nogil:
        for cut in range(n_cuts):
            both = in_both[cut]
            only_taxon = in_taxon - in_both[cut]
            only_cluster = in_cluster[cut] - in_both[cut]
            neither = total - in_taxon - (in_cluster[cut] - in_both[cut])
            index[cut] = 2 * (both * neither - only_taxon * only_cluster) / (
                (both + only_taxon) * (only_taxon + neither)
                + (both + only_cluster) * (only_cluster + neither)
            )
    return indices
