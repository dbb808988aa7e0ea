// The tree as arrays, and the questions that the viewer asks of it. Nothing here recurses.
//
// Nodes 0 to nLeaves - 1 are the leaves in drawn order. The clades follow, children before
// parents, the root last. A leaf's row is its number. A grouping is a column of the lineage: a
// rank, whose groups are taxa, or any other column such as a habitat.

const NONE = -1;

/** Fold case and underscores, so that "panthera_leo" finds "Panthera leo". */
const folded = (text) => text.toLowerCase().replaceAll("_", " ");

class Tree {
  constructor(data) {
    Object.assign(this, data);
    this.nLeaves = data.leaves.length;
    this.root = data.parent.length - 1;
    this.searchable = data.leaves.map(folded);
    this.layOut();
  }

  /** Give each node its rows, and its depth from 0 (the root's stem) to 1 (the leaves). */
  layOut() {
    const size = this.root + 1;
    this.start = new Int32Array(size).fill(this.nLeaves);
    this.stop = new Int32Array(size);
    this.top = new Float64Array(size).fill(Infinity);
    this.bottom = new Float64Array(size);
    this.depth = new Float64Array(size).fill(1);
    for (let node = 0; node < size; node++) {
      if (node < this.nLeaves) {
        this.start[node] = node;
        this.stop[node] = node + 1;
        this.top[node] = this.bottom[node] = node + 0.5;
      } else {
        this.depth[node] = this.depthOfCut(this.splitAt[node - this.nLeaves] - 0.5);
      }
      const above = this.parent[node];
      if (above === NONE) continue;
      this.start[above] = Math.min(this.start[above], this.start[node]);
      this.stop[above] = Math.max(this.stop[above], this.stop[node]);
      this.top[above] = Math.min(this.top[above], this.middle(node));
      this.bottom[above] = Math.max(this.bottom[above], this.middle(node));
    }
  }

  middle(node) {
    return (this.top[node] + this.bottom[node]) / 2;
  }

  /** Depth counts clusters, not lambda, so one outlier takes one step and squashes nothing. */
  depthOfCut(nClusters) {
    return Math.min(Math.log(nClusters) / Math.log(Math.max(this.cuts.at(-1), 2)), 1);
  }

  /** Return the index in `cuts` of the cut nearest to a depth. */
  cutNear(depth) {
    const distance = (index) => Math.abs(this.depthOfCut(this.cuts[index]) - depth);
    let index = 0;
    while (index + 1 < this.cuts.length && distance(index + 1) < distance(index)) index++;
    return index;
  }

  /**
   * Return each leaf's cluster as a code counted from the top, and for each code its node, its
   * number in `FusionTree.cut` and its support. The last two are null where they are not known.
   * With strays, several codes share a number, and `count` counts the numbers.
   */
  clusters(nClusters) {
    const isSaved = nClusters === this.savedCut;
    // The strays of one clade may have joined different clusters.
    const shared = isSaved && this.nWithStrays ? this.sharedCodes(this.savedClusters) : null;
    const isWhole = (node) =>
      node < this.nLeaves || (nClusters < this.splitAt[node - this.nLeaves] && shared?.[node] !== NONE);
    const startingAt = new Int32Array(this.nLeaves);
    for (let node = 0; node <= this.root; node++) {
      if (isWhole(node)) startingAt[this.start[node]] = node;
    }
    const codes = new Int32Array(this.nLeaves);
    const nodes = [];
    for (let row = 0; row < this.nLeaves; row = this.stop[nodes.at(-1)]) {
      codes.fill(nodes.length, row, this.stop[startingAt[row]]);
      nodes.push(startingAt[row]);
    }
    let numbers = this.isSample ? null : nodes.map((_, code) => nodes.length - 1 - code);
    if (isSaved && this.savedClusters) numbers = nodes.map((node) => this.savedClusters[this.start[node]]);
    const support = isSaved && this.savedSupport ? numbers.map((number) => this.savedSupport[number]) : null;
    return { codes, nodes, numbers, support, count: shared ? this.nWithStrays : nClusters, hasStrays: !!shared };
  }

  size(node) {
    return this.stop[node] - this.start[node];
  }

  /** Return the depth at which a node's branch leaves its parent. */
  stemDepth(node) {
    return node === this.root ? 0 : this.depth[this.parent[node]];
  }

  /** Return the smallest clade that holds a row and passes a test, or else the root. */
  cladeAround(row, passes) {
    let node = this.parent[row];
    while (node !== this.root && !passes(node)) node = this.parent[node];
    return node;
  }

  /**
   * Return the clade that is most nearly these rows and no others, and how many of them it holds.
   * The smallest clade with all of them would be most of the tree if a few had strayed.
   */
  cladeFor(rows) {
    const inside = new Int32Array(this.root + 1);
    for (const row of rows) inside[row] = 1;
    for (let node = 0; node < this.root; node++) inside[this.parent[node]] += inside[node];
    const fit = (node) => inside[node] / (rows.length + this.size(node)); // half the F1 score
    let best = this.root;
    for (let node = this.nLeaves; node < this.root; node++) {
      if (inside[node] > 1 && fit(node) > fit(best)) best = node;
    }
    return [best, inside[best]];
  }

  /** Return for each node the code that all its leaves share, or NONE. */
  sharedCodes(codes) {
    const run = new Int32Array(this.nLeaves);
    for (let row = 1; row < this.nLeaves; row++) {
      run[row] = run[row - 1] + (codes[row] !== codes[row - 1]);
    }
    return this.start.map((row, node) => (run[row] === run[this.stop[node] - 1] ? codes[row] : NONE));
  }

  /** Return the rows whose name or lineage holds the text; exact names push the others out. */
  find(text) {
    const wanted = folded(text).trim();
    if (!wanted) return [];
    const exact = this.rowsWhere((name) => name === wanted);
    return exact.length ? exact : this.rowsWhere((name) => name.includes(wanted));
  }

  rowsWhere(matches) {
    const groupMatches = this.groupings.map(({ groups }) => groups.map((name) => matches(folded(name))));
    const inGroup = (row) => this.groupings.some(({ codes }, index) => groupMatches[index][codes[row]]);
    return [...this.leaves.keys()].filter((row) => matches(this.searchable[row]) || inGroup(row));
  }
}

/** Count the codes of rows `start` to `stop - 1`; `group` may pool them first. */
function tally(codes, start, stop, group = (code) => code) {
  const counts = new Map();
  for (let row = start; row < stop; row++) {
    const key = group(codes[row]);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return counts;
}
