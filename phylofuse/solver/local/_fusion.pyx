# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Fusing the two clusters that meet first, again and again.

Whenever a cluster changes, it *scans* its edges and puts the most urgent one on a heap. Each edge
was therefore last measured by whichever end changed last. If an entry's other end has changed when
the entry comes up, its cluster scans again.

A hub with very many edges would make this quadratic, by scanning them all for each leaf that it
takes in. So long scans draw on a fixed reserve. Once that is spent, a long scan puts several edges
on the heap, and the hub takes in those small neighbours before it scans again.

With many traits, measuring the edges is nearly all of a scan. But a mean moves little in a fusion
with a smaller cluster, and two means are no nearer than they were, less the way that both have
travelled since. A scan measures only the edges that could be the most urgent at that distance.

As in the solver of one trait, an urgency is 1 / lambda while a double holds that, and -log(lambda)
beyond. A weight that is too small is likewise kept as its logarithm, which is negative.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY, exp, log, log1p, sqrt
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc, qsort, realloc
from libc.string cimport memcpy

cdef double LOG_SMALL_WEIGHT = -450
cdef double LOG_SMALL_URGENCY = -690
cdef double ROUNDED_DOWN = 1 - 1e-6  # by more than single precision can round up
cdef double LEAST_SPAN = 1e-30  # single precision holds smaller numbers less exactly

cdef enum:
    EDGES_PER_ENTRY = 128  # of a hub's scan, which bounds the work for each fusion
    HUB_RATIO = 8  # a hub does not scan after a fusion with this many times fewer edges


cdef struct Edge:
    double weight
    int32_t target
    float span  # its last length plus what both ends had travelled by then; 0 if unknown


cdef struct Cluster:
    Edge* edges
    double size
    double travelled  # by its mean
    int32_t n_edges
    int32_t capacity  # 0 while `edges` is a part of the first array
    int32_t changed  # the clock when it last changed
    int32_t scanned
    bint has_batch  # its last scan put several edges on the heap


cdef struct Entry:
    double urgency
    double weight
    int32_t owner
    int32_t target
    int32_t scanned
    bint is_last  # of the entries from its scan


@cython.final
cdef class LocalFusion:
    """A cluster is named after one of its points. `merges` gets a row (left, right, log lambda)."""

    cdef Cluster* clusters
    cdef Edge* first_edges
    cdef Entry* heap
    cdef Entry* ranked
    cdef double[:, ::1] means, merge_rows
    cdef int32_t[::1] parent, slot, node
    cdef Py_ssize_t count, heap_size, heap_capacity
    cdef long long reserve
    cdef int32_t clock
    cdef double now
    cdef readonly Py_ssize_t n_merges, n_scanned
    cdef readonly object merges

    def __init__(
        self,
        points,
        const double[::1] sizes,
        const Py_ssize_t[:, ::1] pairs,
        const double[::1] log_weights,
        long long reserve,
    ):
        cdef Py_ssize_t count = sizes.shape[0], point, pair, side, used = 0
        cdef Cluster* cluster
        cdef const Py_ssize_t[::1] degree = np.bincount(np.ravel(pairs), minlength=count)
        self.means, self.reserve, self.now = np.array(points, order="C"), reserve, -INFINITY
        self.parent, self.node = np.tile(np.arange(count, dtype=np.int32), (2, 1))
        self.slot = np.full(count, -1, np.int32)
        self.merge_rows = self.merges = np.empty((count - 1, 3))
        self.heap_capacity = 2 * count
        self.clusters = <Cluster*>malloc(count * sizeof(Cluster))
        self.first_edges = <Edge*>malloc(2 * pairs.shape[0] * sizeof(Edge))
        self.heap = <Entry*>malloc(self.heap_capacity * sizeof(Entry))
        self.ranked = <Entry*>malloc(count * sizeof(Entry))
        if not (self.clusters and self.first_edges and self.heap and self.ranked):
            raise MemoryError
        with nogil:
            for point in range(count):
                self.clusters[point] = Cluster(
                    self.first_edges + used, sizes[point], 0, 0, 0, 0, 0, False
                )
                used += degree[point]
            self.count = count
            for pair in range(pairs.shape[0]):
                for side in range(2):
                    cluster = &self.clusters[pairs[pair, side]]
                    cluster.edges[cluster.n_edges] = Edge(
                        stored(log_weights[pair]), <int32_t>pairs[pair, 1 - side], 0
                    )
                    cluster.n_edges += 1
            for point in range(count):
                self.scan(<int32_t>point)

    def __dealloc__(self):
        for point in range(self.count):
            if self.clusters[point].capacity:
                free(self.clusters[point].edges)
        free(self.clusters)
        free(self.first_edges)
        free(self.heap)
        free(self.ranked)

    def advance(self, Py_ssize_t work):
        """Fuse until about `work` more numbers were compared, or one cluster is left."""
        cdef Py_ssize_t limit = self.n_scanned + work // self.means.shape[1] + 1
        cdef Entry entry
        with nogil:
            while self.n_scanned < limit and self.n_merges < self.count - 1:
                entry = self.pop()
                if self.clusters[entry.owner].scanned != entry.scanned:
                    continue
                if self.clusters[entry.target].changed <= entry.scanned:
                    self.fuse(entry)
                elif entry.is_last:
                    self.scan(entry.owner)

    cdef int fuse(self, Entry entry) except -1 nogil:
        cdef int32_t kept = entry.owner, gone = entry.target
        if self.clusters[gone].n_edges > self.clusters[kept].n_edges:
            kept, gone = gone, kept
        cdef Cluster* large = &self.clusters[kept]
        cdef Cluster* small = &self.clusters[gone]
        cdef double urgency = self.urgency(kept, gone, entry.weight, self.distance(kept, gone))
        cdef double share = small.size / (large.size + small.size)
        cdef bint is_swapped = self.means[gone, 0] < self.means[kept, 0]
        cdef Py_ssize_t axis
        cdef double before, squares = 0
        self.now = max(self.now, -log(urgency) if urgency > 0 else -urgency)
        self.merge_rows[self.n_merges, <int>is_swapped] = self.node[kept]
        self.merge_rows[self.n_merges, 1 - is_swapped] = self.node[gone]
        self.merge_rows[self.n_merges, 2] = self.now
        self.node[kept] = <int32_t>(self.count + self.n_merges)
        self.n_merges += 1

        for axis in range(self.means.shape[1]):
            before = self.means[kept, axis]
            self.means[kept, axis] += share * (self.means[gone, axis] - before)
            squares += (self.means[kept, axis] - before) * (self.means[kept, axis] - before)
        large.travelled += sqrt(squares)
        large.size += small.size
        cdef bint may_wait = large.has_batch and large.n_edges > HUB_RATIO * small.n_edges
        move_edges(small, large)
        self.parent[gone] = kept
        self.clock += 1
        small.changed, small.scanned = self.clock, -1
        if (entry.is_last and kept == entry.owner) or not may_wait:
            large.changed = self.clock
            self.scan(kept)
        return 0

    cdef int scan(self, int32_t owner) except -1 nogil:
        """Put the most urgent edge on the heap, or several once the reserve is spent."""
        cdef Cluster* cluster = &self.clusters[owner]
        self.n_scanned += cluster.n_edges
        self.gather_edges(owner)
        self.clock += 1
        cluster.scanned = self.clock
        cdef int32_t index, count = cluster.n_edges, n_entries = min(count, 1)
        if count >= 2 * EDGES_PER_ENTRY:
            self.reserve -= count
            if self.reserve < 0:
                n_entries = count // EDGES_PER_ENTRY
        cluster.has_batch = n_entries > 1
        if count:
            self.rank_edges(owner, n_entries)
            self.ranked[n_entries - 1].is_last = True
            for index in range(n_entries):
                self.push(self.ranked[index])
        return 0

    cdef void gather_edges(self, int32_t owner) noexcept nogil:
        """Add up the edges that now lead to one cluster."""
        cdef Edge* edges = self.clusters[owner].edges
        cdef Edge edge
        cdef int32_t index, target, count = 0
        for index in range(self.clusters[owner].n_edges):
            edge = edges[index]
            target = self.root(edge.target)
            if target == owner:
                continue
            if self.slot[target] < 0:
                self.slot[target] = count
                edges[count] = edge if target == edge.target else Edge(edge.weight, target, 0)
                count += 1
            else:
                target = self.slot[target]
                edges[target].weight = added(edges[target].weight, edge.weight)
        self.clusters[owner].n_edges = count
        for index in range(count):
            self.slot[edges[index].target] = -1

    cdef void rank_edges(self, int32_t owner, int32_t n_entries) noexcept nogil:
        """Put the most urgent edges first in `ranked`. For more than one, all are measured."""
        cdef Cluster* cluster = &self.clusters[owner]
        cdef Cluster* other
        cdef Edge* edge
        cdef Entry entry
        cdef int32_t index
        cdef double travelled, length, to_beat = 0
        for index in range(cluster.n_edges):
            edge = &cluster.edges[index]
            other = &self.clusters[edge.target]
            travelled = cluster.travelled + other.travelled
            # The test of `urgency` against `to_beat` at the least length, without its divisions.
            if to_beat > 0 and 0 < edge.weight * (cluster.size + other.size) < (
                to_beat * (edge.span - travelled) * cluster.size * other.size
            ):
                continue
            length = self.distance(owner, edge.target)
            edge.span = (length + travelled) * ROUNDED_DOWN - LEAST_SPAN
            entry = Entry(
                self.urgency(owner, edge.target, edge.weight, length),
                edge.weight,
                owner,
                edge.target,
                self.clock,
                False,
            )
            if n_entries > 1:
                self.ranked[index] = entry
            elif not index or precedes(&entry, &self.ranked[0]):
                self.ranked[0], to_beat = entry, entry.urgency
        if n_entries > 1:
            qsort(self.ranked, cluster.n_edges, sizeof(Entry), compared)

    cdef inline double distance(self, int32_t one, int32_t other) noexcept nogil:
        cdef const double* first = &self.means[one, 0]
        cdef const double* second = &self.means[other, 0]
        cdef double squares = 0
        cdef Py_ssize_t axis
        for axis in range(self.means.shape[1]):
            squares += (first[axis] - second[axis]) * (first[axis] - second[axis])
        return sqrt(squares)

    cdef inline double urgency(
        self, int32_t one, int32_t other, double weight, double length
    ) noexcept nogil:
        cdef double speed = 1 / self.clusters[one].size + 1 / self.clusters[other].size
        if weight > 0:
            return weight * speed / length
        weight += log(speed / length)
        return exp(weight) if weight > LOG_SMALL_URGENCY else weight

    cdef inline int32_t root(self, int32_t point) noexcept nogil:
        while self.parent[point] != point:
            self.parent[point] = self.parent[self.parent[point]]
            point = self.parent[point]
        return point

    cdef int push(self, Entry entry) except -1 nogil:
        cdef Py_ssize_t place = self.heap_size
        if place == self.heap_capacity:
            self.heap = <Entry*>resized(self.heap, 2 * place * sizeof(Entry))
            self.heap_capacity *= 2
        self.heap_size += 1
        while place and precedes(&entry, &self.heap[(place - 1) // 2]):
            self.heap[place] = self.heap[(place - 1) // 2]
            place = (place - 1) // 2
        self.heap[place] = entry
        return 0

    cdef Entry pop(self) noexcept nogil:
        cdef Entry* heap = self.heap
        cdef Entry top = heap[0]
        cdef Py_ssize_t place = 0, child = 1, last = self.heap_size - 1
        while child < last:
            child += child + 1 < last and precedes(&heap[child + 1], &heap[child])
            if not precedes(&heap[child], &heap[last]):
                break
            heap[place] = heap[child]
            place, child = child, 2 * child + 1
        heap[place], self.heap_size = heap[last], last
        return top


cdef inline bint precedes(const Entry* one, const Entry* other) noexcept nogil:
    if one.urgency != other.urgency:
        return one.urgency > other.urgency
    return one.owner < other.owner or (one.owner == other.owner and one.target < other.target)


cdef int compared(const void* one, const void* other) noexcept nogil:
    return precedes(<Entry*>other, <Entry*>one) - precedes(<Entry*>one, <Entry*>other)


cdef inline double stored(double log_weight) noexcept nogil:
    return exp(log_weight) if log_weight > LOG_SMALL_WEIGHT else log_weight


cdef inline double added(double one, double other) noexcept nogil:
    if one > 0 or other > 0:
        return (one if one > 0 else exp(one)) + (other if other > 0 else exp(other))
    return stored(max(one, other) + log1p(exp(min(one, other) - max(one, other))))


cdef int move_edges(Cluster* source, Cluster* target) except -1 nogil:
    cdef int32_t index, needed = target.n_edges + source.n_edges
    cdef Edge* edges
    if needed > target.capacity:
        edges = <Edge*>resized(NULL, (needed + needed // 2) * sizeof(Edge))
        memcpy(edges, target.edges, target.n_edges * sizeof(Edge))
        if target.capacity:
            free(target.edges)
        target.edges, target.capacity = edges, needed + needed // 2
    for index in range(source.n_edges):
        target.edges[target.n_edges + index] = source.edges[index]
        target.edges[target.n_edges + index].span = 0
    if source.capacity:
        free(source.edges)
    target.n_edges, source.capacity = needed, 0
    return 0


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory
