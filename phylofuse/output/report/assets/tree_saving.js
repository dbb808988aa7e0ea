// The files that the viewer saves: the present view as SVG, and the clusters at its cut as CSV.

const SVG_MARGIN = 10; // pixels
const KEY_LINE = 18; // pixels

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000); // the browser may still be reading it
}

/** As in the run's own CSV files, text that looks like a formula gets a leading apostrophe. */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = value.replace(/^(?='*[=+\-@\t\r])/, "'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Every leaf of the viewer from top to bottom, whichever of them are in sight. */
function saveClusters({ tree, clusters }) {
  const { codes, numbers, support } = clusters;
  const own = ["leaf", "cluster", "cluster_in_sample", "cluster_support"];
  const distinct = (name) => (own.includes(name) ? `${name}.1` : name);
  const columns = [
    ["leaf", (row) => tree.leaves[row]],
    numbers
      ? ["cluster", (row) => numbers[codes[row]]]
      : ["cluster_in_sample", (row) => codes.at(-1) - codes[row]],
    ...tree.groupings.map((grouping) => [distinct(grouping.name), (row) => grouping.groups[grouping.codes[row]]]),
    ...(support ? [["cluster_support", (row) => support[codes[row]]]] : []),
  ];
  const rows = [columns.map(([name]) => name), ...tree.leaves.map((_, row) => columns.map(([, at]) => at(row)))];
  const sample = tree.isSample ? `_sample_of_${tree.nLeaves}_leaves` : "";
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
  download(`clusters_${clusters.count}${sample}.csv`, "text/csv", text);
}

function saveView(scene) {
  const { columns, viewport, tree } = scene;
  const svg = svgElement("svg", { "font-family": FONT_FAMILY });
  new SvgPen(svg).add("rect", "#ffffff", { width: "100%", height: "100%" });
  let y = SVG_MARGIN;
  const panel = (id) => {
    const group = svgElement("g", { id, transform: `translate(${SVG_MARGIN} ${y})` });
    return new SvgPen(svg.appendChild(group));
  };
  const sample = tree.isSample ? [`A sample of the tree's ${withCommas(tree.nAllLeaves)} leaves`] : [];
  const titles = [scene.cutText(), scene.rowsText(), ...sample].map((text) => [text]);
  y += drawEntries(panel("title"), titles, columns, 0) + 6;
  drawHeading(panel("axis"), scene);
  y += HEADING_HEIGHT + 4;

  const treePen = panel("tree");
  const clip = svg.appendChild(svgElement("clipPath", { id: "in-sight" }));
  clip.append(svgElement("rect", { width: columns.width, height: viewport.height }));
  treePen.group.setAttribute("clip-path", "url(#in-sight)");
  drawTree(treePen, scene);
  y += viewport.height + 10;

  y += drawKey(panel("key"), scene) + SVG_MARGIN;
  const width = columns.width + 2 * SVG_MARGIN;
  for (const [name, value] of Object.entries({ width, height: y, viewBox: `0 0 ${width} ${y}` })) {
    svg.setAttribute(name, value);
  }
  const text = new XMLSerializer().serializeToString(svg);
  download("tree_view.svg", "image/svg+xml", `<?xml version="1.0" encoding="UTF-8"?>\n${text}\n`);
}

/** Draw the legend, each trait's scale and the marks; return the height that they took. */
function drawKey(pen, { legend, traits, columns, coloring }) {
  const isRanked = (trait) => trait.constructor === Trait;
  const lines = [
    [coloring.name, legend],
    ["", traits.some(isRanked) ? [["Least value, quartiles and greatest value"]] : []],
    ...traits.filter(isRanked).map((trait) => [trait.name, trait.scale()]),
    ["", traits.some(isRanked) && !traits.every(isRanked) ? [["Levels and even scales"]] : []],
    ...withOwnScales(traits.filter((trait) => !isRanked(trait))).map((trait) => [trait.scaleName, trait.scale()]),
    ["", marksOf(traits)],
  ].filter(([, entries]) => entries.length);
  const indent = Math.min(Math.max(0, ...lines.map(([name]) => widthOf(name))), columns.width / 3);
  let y = 0;
  for (const [name, entries] of lines) {
    pen.text(FAINT_INK, shortened(name, indent), columns.left, y + KEY_LINE / 2);
    y = drawEntries(pen, entries, { left: columns.left + indent + 12, width: columns.width }, y);
  }
  return y;
}

/** Set [text, colour] entries in lines from `top`, and return where they end. */
function drawEntries(pen, entries, { left, width }, top) {
  let [x, y] = [left, top + KEY_LINE / 2];
  for (const [text, color] of entries) {
    const swatch = color ? 15 : 0;
    const shown = shortened(text, width - left - swatch);
    if (x > left && x + swatch + widthOf(shown) > width) [x, y] = [left, y + KEY_LINE];
    if (color) pen.polygon(color, [[x, y - 5], [x + 10, y - 5], [x + 10, y + 5], [x, y + 5]], RULE);
    pen.text(INK, shown, x + swatch, y);
    x += Math.max(swatch + widthOf(shown) + 16, 70);
  }
  return y + KEY_LINE / 2;
}
