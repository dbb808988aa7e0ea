// Painting the tree, and above it the ARI curve on the same axis of clusters.

const INK = "#1d2329";
const FAINT_INK = "#5b6570";
const RULE = "#d5dade";
const STRIPE = "#1d3a570f";
const MARKER = "#ffe58a";
const MARKER_EDGE = "#b8860b";
const HEADING_HEIGHT = 92; // pixels, as in viewer.css
const NOTE_LINE = 14; // pixels
const NAMED_ROW = 12; // pixels that a row needs to carry its name
const FOLDED_CLADE = 5; // pixels below which a clade is drawn as one wedge
const THINNEST_BAND = 2; // pixels; thinner rows are pooled beside the tree

const withCommas = (number) => number.toLocaleString("en-GB");
const counted = (number, one, many) => `${withCommas(number)} ${number === 1 ? one : many}`;

const isNarrow = (width) => width < 600;
const traitsPerPage = (width) => (isNarrow(width) ? 8 : 12);

/** Share a width between the branches from depth `from`, the colours, the heat map and the names. */
function columnsFor(width, nTraits, from) {
  const namesLeft = width - (isNarrow(width) ? 124 : Math.round(Math.min(width * 0.32, 300)));
  const traitWidth = isNarrow(width) ? 10 : 15;
  const traitsLeft = namesLeft - 6 - traitWidth * nTraits;
  const colorsWidth = isNarrow(width) ? 12 : 40;
  const colorsLeft = traitsLeft - 4 - colorsWidth;
  const [left, right] = [8, colorsLeft - 5];
  const xOf = (depth) => Math.round(left + (Math.max(depth - from, 0) / (1 - from)) * (right - left));
  const namesRight = width - 8;
  return { width, from, left, right, xOf, colorsLeft, colorsWidth, traitsLeft, traitWidth, namesLeft, namesRight };
}

function drawTree(pen, scene) {
  drawClusterStripes(pen, scene);
  drawMatches(pen, scene);
  drawBranches(pen, scene);
  drawStrips(pen, scene);
  (scene.viewport.rowHeight >= NAMED_ROW ? drawNames : drawClusterNotes)(pen, scene);
  drawCutLine(pen, scene, 0, scene.viewport.height);
}

/** What belongs to the screen and not to a saved view. It lies under the tree. */
function drawPointers(pen, scene) {
  const { tree, viewport, columns, pointed, picked } = scene;
  if (picked !== NONE) {
    const [x, y] = [columns.xOf(tree.stemDepth(picked)), viewport.yOf(tree.start[picked])];
    pen.box("#0072b22e", x, y, columns.right - x, Math.max(tree.size(picked) * viewport.rowHeight, 2));
  }
  if (pointed !== NONE) {
    pen.box("#0072b233", 0, viewport.yOf(pointed), columns.width, Math.max(viewport.rowHeight, 1));
  }
  if (viewport.isZoomed) drawScrollBar(pen, scene);
}

/** Return [cluster, top, bottom] for the clusters that show at least `least` pixels. */
function clustersInSight({ tree, viewport, clusters }, least) {
  const found = [];
  const last = clusters.codes[viewport.rowAt(viewport.height)];
  for (let cluster = clusters.codes[viewport.rowAt(0)]; cluster <= last; cluster++) {
    const node = clusters.nodes[cluster];
    const top = Math.max(viewport.yOf(tree.start[node]), 0);
    const bottom = Math.min(viewport.yOf(tree.stop[node]), viewport.height);
    if (bottom - top >= least) found.push([cluster, top, bottom]);
  }
  return found;
}

function drawClusterStripes(pen, scene) {
  const left = scene.columns.xOf(scene.tree.depthOfCut(scene.nClusters));
  for (const [cluster, top, bottom] of clustersInSight(scene, 1)) {
    if (cluster % 2 === 0) pen.box(STRIPE, left, top, scene.columns.width - left, bottom - top);
  }
}

function drawMatches(pen, { viewport, columns, matches }) {
  const height = Math.max(viewport.rowHeight, 1);
  const left = viewport.rowHeight >= NAMED_ROW ? columns.namesLeft - 6 : 0;
  const width = viewport.rowHeight >= NAMED_ROW ? columns.namesRight + 2 - left : columns.right;
  for (const row of matches) {
    const y = viewport.yOf(row);
    if (y > -height && y < viewport.height) pen.box(MARKER, left, y, width, height);
  }
}

function drawBranches(pen, { tree, viewport, columns, coloring, focus }) {
  const [first, last] = [viewport.first, viewport.first + viewport.span];
  const isNamed = viewport.rowHeight >= NAMED_ROW;
  const foldedRows = FOLDED_CLADE / viewport.rowHeight;
  const isFolded = (node) => node !== focus && tree.size(node) < foldedRows;
  const yOf = (row) => clamp(Math.floor(viewport.yOf(row)), -4, viewport.height + 4);
  for (let node = 0; node <= focus; node++) {
    const above = tree.parent[node];
    if (tree.stop[node] <= first || tree.start[node] >= last) continue;
    if (node !== focus && isFolded(above)) continue;
    const code = coloring.ofNode[node];
    const color = code === NONE ? tree.mixed : coloring.colorOf(code);
    const weight = isNamed && code !== NONE ? 2 : 1;
    const [x, y] = [columns.xOf(tree.depth[node]), yOf(tree.middle(node))];
    const stemLeft = node === focus ? columns.left : columns.xOf(tree.depth[above]) + 1;
    pen.box(color, stemLeft, y, Math.max(x - stemLeft, 0), weight);
    if (node < tree.nLeaves) continue;
    if (isFolded(node)) {
      const ends = [tree.start, tree.stop].map((rows) => [columns.right, viewport.yOf(rows[node])]);
      pen.polygon(code === NONE ? `${tree.mixed}70` : color, [[x, y + 0.5], ...ends]);
    } else {
      const top = yOf(tree.top[node]);
      pen.box(color, x, top, weight, yOf(tree.bottom[node]) - top + weight);
    }
  }
}

/** Beside each band of rows: the share of each colour, then each trait from pale to dark. */
function drawStrips(pen, { viewport, columns, coloring, traits }) {
  const step = Math.ceil(THINNEST_BAND / viewport.rowHeight);
  const end = viewport.rowAt(viewport.height);
  const first = viewport.start + Math.floor((viewport.first - viewport.start) / step) * step;
  for (let start = first; start <= end; start += step) {
    const stop = Math.min(start + step, viewport.stop);
    const top = Math.round(viewport.yOf(start));
    const height = Math.round(viewport.yOf(stop)) - top;
    const counts = tally(coloring.codes, start, stop, coloring.colorOf);
    let x = columns.colorsLeft;
    for (const color of coloring.palette) {
      const width = (columns.colorsWidth * (counts.get(color) ?? 0)) / (stop - start);
      if (width) pen.box(color, x, top, width, height);
      x += width;
    }
    traits.forEach((trait, index) => {
      const left = columns.traitsLeft + index * columns.traitWidth;
      trait.draw(pen, start, stop, left, top, columns.traitWidth - 1, height);
    });
  }
}

/** Write a cluster's number and support at the right edge; return the room left on that line. */
function drawClusterTag(pen, { clusters, columns }, cluster, y) {
  const parts = [clusters.numbers && `#${clusters.numbers[cluster]}`, clusters.support?.[cluster]?.toFixed(2)];
  const tag = parts.filter(Boolean).join(" · ");
  const style = { size: 10, align: "end" };
  if (tag) pen.text(FAINT_INK, tag, columns.namesRight, y, style);
  return columns.namesRight - columns.namesLeft - widthOf(tag, style) - 4;
}

function drawNames(pen, scene) {
  const { tree, viewport, columns, clusters } = scene;
  const style = { italic: tree.isItalic };
  const margin = viewport.rowHeight / 2 + 5; // no name is cut by the top or the bottom
  const [first, last] = [viewport.rowAt(margin), viewport.rowAt(viewport.height - margin)];
  for (let row = first; row <= last; row++) {
    const [y, cluster] = [viewport.yOf(row + 0.5), clusters.codes[row]];
    const opensCluster = row === first || cluster !== clusters.codes[row - 1];
    const room = opensCluster ? drawClusterTag(pen, scene, cluster, y) : columns.namesRight - columns.namesLeft;
    pen.text(INK, shortened(tree.leaves[row], room, style), columns.namesLeft, y, style);
  }
}

/** Until the names fit, say how large each cluster is and which group is commonest in it. */
function drawClusterNotes(pen, scene) {
  const { tree, viewport, columns, clusters, grouping } = scene;
  for (const [cluster, top, bottom] of clustersInSight(scene, NAMED_ROW)) {
    const start = Math.max(tree.start[clusters.nodes[cluster]], viewport.start);
    const stop = Math.min(tree.stop[clusters.nodes[cluster]], viewport.stop);
    const size = counted(stop - start, "leaf", "leaves");
    const counts = grouping ? [...tally(grouping.codes, start, stop)] : [];
    const [code, count] = counts.reduce((a, b) => (b[0] !== NONE && b[1] > a[1] ? b : a), [NONE, 0]);
    const share = count && `${grouping.groups[code]} ${percent(count, stop - start)}`;
    const hasTwoLines = count > 0 && bottom - top >= 2 * NOTE_LINE;
    const y = (top + bottom + (hasTwoLines ? NOTE_LINE : 0)) / 2;
    const room = drawClusterTag(pen, scene, cluster, y);
    if (hasTwoLines) {
      const fullRoom = columns.namesRight - columns.namesLeft;
      pen.text(INK, shortened(share, fullRoom), columns.namesLeft, y - NOTE_LINE);
      pen.text(FAINT_INK, firstToFit([`of ${size}`, `of ${withCommas(stop - start)}`], room), columns.namesLeft, y);
    } else {
      const wordings = count ? [`${share} of ${size}`, shortened(share, room)] : [size];
      pen.text(INK, firstToFit(wordings, room), columns.namesLeft, y);
    }
  }
}

const firstToFit = (wordings, room) => wordings.find((text) => widthOf(text) <= room) ?? "";

/** Never round a mixed cluster up to 100%. */
const percent = (part, whole) => `${part < whole ? clamp(Math.round((100 * part) / whole), 1, 99) : 100}%`;

/** There is no line if the cut lies above the clade in focus. */
function drawCutLine(pen, { tree, columns, nClusters }, top, bottom) {
  const depth = tree.depthOfCut(nClusters);
  if (depth < columns.from) return;
  for (let y = top; y < bottom; y += 7) pen.box(INK, columns.xOf(depth), y, 1, 4);
}

function drawScrollBar(pen, { viewport, columns, matches }) {
  const [x, scale] = [columns.width - 5, viewport.height / viewport.nRows];
  pen.box(RULE, x, 0, 5, viewport.height);
  for (const y of new Set(matches.map((row) => Math.floor((row - viewport.start) * scale)))) {
    pen.box(MARKER_EDGE, x, y, 5, 1);
  }
  const length = Math.max(viewport.span * scale, 12);
  const top = Math.min((viewport.first - viewport.start) * scale, viewport.height - length);
  pen.box(FAINT_INK, x, top, 5, length);
}

/** Above the tree: the ARI curve, the axis of clusters, and the names of the columns. */
function drawHeading(pen, scene) {
  const { columns, traits, clusters } = scene;
  const floor = HEADING_HEIGHT - 18;
  drawCurve(pen, scene, floor);
  drawAxis(pen, scene, floor);
  drawCutLine(pen, scene, 15, floor);
  const style = { size: 10, angle: isNarrow(columns.width) ? -90 : -60 };
  traits.forEach((trait, index) => {
    const x = columns.traitsLeft + (index + 0.45) * columns.traitWidth;
    const room = (HEADING_HEIGHT - 5) / Math.sin((-style.angle * Math.PI) / 180);
    pen.text(FAINT_INK, shortened(trait.name, room, style), x, HEADING_HEIGHT - 3, style);
  });
  if (!clusters.numbers) return;
  const tags = clusters.support ? "cluster · support" : "cluster";
  pen.text(FAINT_INK, tags, columns.namesRight, HEADING_HEIGHT - 6, { size: 10, align: "end" });
}

function drawCurve(pen, { tree, columns, grouping }, floor) {
  let titles = ["Number of clusters", "Clusters"];
  if (grouping?.ari) {
    const best = grouping.ari.reduce((a, b) => Math.max(a, b), 0.001);
    const points = grouping.ari
      .map((ari, index) => [tree.depthOfCut(tree.cuts[index]), Math.max(ari, 0) / best])
      .filter(([depth]) => depth >= columns.from)
      .map(([depth, height]) => [columns.xOf(depth), floor - height * (floor - 18)]);
    const start = [points[0]?.[0] ?? columns.left, floor];
    pen.polygon("#0072b21f", [start, ...points, [columns.right, floor]], "#0072b2");
    const range = `0 to ${best.toFixed(3)}`;
    titles = [`ARI for ${grouping.name}, from ${range}, by number of clusters`, `ARI, ${range}, by clusters`, `ARI, ${range}`, `ARI ≤ ${best.toFixed(3)}`];
  }
  pen.text(FAINT_INK, firstToFit(titles, columns.traitsLeft - columns.left), columns.left, 7);
}

/** Label the roundest numbers first, and then others wherever they have room. */
function drawAxis(pen, { tree, columns }, floor) {
  pen.box(FAINT_INK, columns.left, floor, columns.right - columns.left, 1);
  const taken = [];
  for (const multiple of [1, 5, 2, ...(columns.from ? [3, 4, 6, 7, 8, 9] : [])]) {
    for (let tick = multiple; tick <= tree.cuts.at(-1); tick *= 10) {
      if (tree.depthOfCut(tick) < columns.from) continue;
      const [x, half] = [columns.xOf(tree.depthOfCut(tick)), widthOf(withCommas(tick)) / 2];
      const middle = clamp(x, half, columns.traitsLeft - half);
      if (taken.some(([other, reach]) => Math.abs(middle - other) < half + reach)) continue;
      taken.push([middle, half + 18]);
      pen.box(FAINT_INK, x, floor, 1, 4);
      pen.text(FAINT_INK, withCommas(tick), middle, floor + 12, { align: "middle" });
    }
  }
}
