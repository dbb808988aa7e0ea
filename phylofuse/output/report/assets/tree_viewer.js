// The viewer's state and controls. Users' text reaches the page through textContent alone.

const SLIDER_THUMB = 16; // pixels, as in viewer.css
const BRANCH_REACH = 3; // pixels; a click this near a fork picks the fork's clade
const BLANK = "#ffffff00";

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function swatch(tag, [text, color], className = "swatch") {
  const item = element(tag, className, text);
  item.style.setProperty("--color", color);
  return item;
}

class Viewer {
  constructor(root, data) {
    this.part = (name) => root.querySelector(`.viewer-${name}`);
    this.tree = new Tree(data);
    this.viewport = new Viewport(this.tree.nLeaves);
    this.grouping = this.tree.groupings.find(({ name }) => name === data.colorBy);
    this.pointed = NONE; // a row
    this.picked = NONE; // the clade that the button offers to focus on
    this.focus = this.tree.root;
    this.matches = [];
    this.traits = [];
    root.style.setProperty("--rows", this.tree.nLeaves);
    this.listen();
    this.cutAt(this.tree.cuts.indexOf(data.savedCut));
    this.recolor();
    new ResizeObserver(() => this.resize()).observe(this.part("tree"));
  }

  listen() {
    const on = (name, type, act) => this.part(name).addEventListener(type, act);
    const cutTo = (nClusters) => this.cutAt(this.tree.cuts.indexOf(nClusters));
    listenForGestures(this.part("tree"), this.viewport, {
      redraw: () => this.redraw(),
      point: (row, x) => this.point(row, x),
      pick: (row, x) => this.pick(this.cladeAt(row, x)),
    });
    on("tree", "keydown", (event) => press(event, this.treeKeys()));
    on("tree", "blur", () => this.point(NONE));
    on("slider", "keydown", (event) => press(event, this.sliderKeys()));
    on("slider", "input", ({ target }) => this.cutAt(this.tree.cutNear(target.valueAsNumber)));
    on("best", "click", () => cutTo(this.grouping.bestCut));
    on("saved", "click", () => cutTo(this.tree.savedCut));
    on("color", "change", () => this.recolor());
    on("search", "input", () => this.search());
    on("search", "keydown", (event) => {
      press(event, { Enter: () => this.visitMatch(event.shiftKey ? -1 : 1) });
    });
    on("in", "click", () => this.zoom(2));
    on("out", "click", () => this.zoom(1 / 2));
    on("whole", "click", () => this.focusOn(this.tree.root));
    on("focus", "click", () => {
      this.focusOn(this.picked);
      this.part("tree").focus({ preventScroll: true }); // the button is now disabled
    });
    on("wider", "click", () => this.widen());
    on("traits", "change", () => this.showTraits());
    on("svg", "click", () => saveView(this));
    on("csv", "click", () => saveClusters(this));
  }

  treeKeys() {
    const page = Math.floor(this.viewport.span);
    const from = this.pointed === NONE ? this.viewport.rowAt(0) - 1 : this.pointed;
    const walkTo = (row) => () => {
      const within = clamp(row, this.viewport.start, this.viewport.stop - 1);
      this.viewport.reveal(within);
      this.point(within);
    };
    const { ArrowLeft, ArrowRight } = this.sliderKeys();
    return {
      ArrowLeft,
      ArrowRight,
      ArrowUp: walkTo(from - 1),
      ArrowDown: walkTo(from + 1),
      PageUp: walkTo(from - page),
      PageDown: walkTo(from + page),
      Home: walkTo(0),
      End: walkTo(Infinity),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(1 / 2),
      0: () => this.focusOn(this.tree.root),
      Enter: () => this.focusOn(this.pointed === NONE ? this.picked : this.cladeAt(this.pointed)),
      Backspace: () => this.widen(),
      Escape: () => {
        this.pick(NONE);
        this.point(NONE);
      },
    };
  }

  /** The slider's own steps are even in depth, and would skip cuts or stick between two. */
  sliderKeys() {
    const step = (cuts) => () => this.cutAt(this.cut + cuts);
    const leap = Math.ceil(this.cut / 2) + 1;
    return {
      ArrowLeft: step(-1),
      ArrowDown: step(-1),
      ArrowRight: step(1),
      ArrowUp: step(1),
      PageDown: step(-leap),
      PageUp: step(leap),
    };
  }

  resize() {
    const { clientWidth } = this.part("tree");
    if (!clientWidth) return; // hidden, as in print
    if (this.pageSize !== traitsPerPage(clientWidth)) this.pageTraits(traitsPerPage(clientWidth));
    this.layOut();
    this.draw();
  }

  layOut() {
    this.viewport.height = Math.min(this.part("tree").clientHeight, this.viewport.nRows * TALLEST_ROW);
    this.viewport.zoom(1);
    const from = this.tree.stemDepth(this.focus);
    const nTraits = Math.min(this.tree.traits.length, this.pageSize);
    this.columns = columnsFor(this.part("tree").clientWidth, nTraits, from);
    Object.assign(this.part("slider"), { min: from, value: this.tree.depthOfCut(this.nClusters) });
    Object.assign(this.part("slider").style, {
      marginLeft: `${this.columns.left - SLIDER_THUMB / 2}px`,
      width: `${this.columns.right - this.columns.left + SLIDER_THUMB}px`,
    });
  }

  /** The heat map, its scales and the card show one page of the traits at a time. */
  pageTraits(pageSize) {
    const [all, menu] = [this.tree.traits, this.part("traits")];
    const page = Math.floor(Number(menu.value) / pageSize);
    menu.replaceChildren();
    for (let first = 0; first < all.length; first += pageSize) {
      const names = all.slice(first, first + pageSize).map(({ name }) => name);
      const range = `${first + 1}–${first + names.length}: ${names[0]} to ${names.at(-1)}`;
      menu.add(new Option(names.length > 1 ? range : `${first + 1}: ${names[0]}`, first));
    }
    menu.selectedIndex = page;
    menu.parentElement.hidden = menu.length < 2;
    this.pageSize = pageSize;
    this.showTraits();
  }

  showTraits() {
    const first = Number(this.part("traits").value);
    this.traits = this.tree.traits.slice(first, first + this.pageSize).map(traitOf);
    if (this.tree.traits.some(({ levels, scale }) => levels || scale)) {
      for (const trait of this.traits) trait.gap = GREY_GAP;
    }
    const scales = withOwnScales(this.traits).map((trait) => {
      const [scale, steps] = [element("div", "", ""), element("dd", trait.hasKey ? "key" : "", "")];
      steps.append(...trait.scale().map((step) => swatch("span", step, trait.hasKey ? "swatch" : "step")));
      scale.append(element("dt", "", trait.scaleName), steps);
      return scale;
    });
    this.part("scales").replaceChildren(...scales);
    this.part("marks").replaceChildren(...marksOf(this.traits).map((mark) => swatch("span", mark)));
    this.point(this.pointed);
  }

  /** Draw once in the next frame, however many events ask for it. */
  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.columns && this.draw());
  }

  draw() {
    const pen = new CanvasPen(this.part("tree"));
    drawPointers(pen, this);
    drawTree(pen, this);
    drawHeading(new CanvasPen(this.part("curve")), this);
    this.part("tree").classList.toggle("zoomed", this.viewport.isZoomed);
    this.part("rows").textContent = this.rowsText();
    this.placeCard();
  }

  rowsText() {
    const { viewport, tree, focus } = this;
    const all = withCommas(viewport.nRows);
    if (!viewport.isZoomed) return focus === tree.root ? `${all} leaves` : `A clade of ${all} leaves`;
    const [first, last] = [0.5, viewport.height - 0.5].map((y) => viewport.rowAt(y) - viewport.start + 1);
    return `Leaves ${withCommas(first)} to ${withCommas(last)} of ${focus === tree.root ? "" : "a clade of "}${all}`;
  }

  /** Among the branches, the smallest visible clade at pixel `x`; elsewhere, the row's cluster. */
  cladeAt(row, x = Infinity) {
    const { tree, columns, clusters, viewport, focus } = this;
    const holdsCluster = (node) => node >= clusters.nodes[clusters.codes[row]];
    const isAtPointer = (node) =>
      columns.xOf(tree.stemDepth(node)) + BRANCH_REACH < x && tree.size(node) * viewport.rowHeight >= FOLDED_CLADE;
    const passes = x <= columns.right ? isAtPointer : holdsCluster;
    return tree.cladeAround(row, (node) => node === focus || passes(node));
  }

  pick(node) {
    this.picked = node === this.focus ? NONE : node;
    this.part("focus").disabled = this.picked === NONE;
    this.part("focus").textContent =
      this.picked === NONE ? "Click a clade to focus" : `Focus on ${withCommas(this.tree.size(node))} leaves`;
    this.redraw();
  }

  /** Give the whole height and width to one clade. */
  focusOn(node) {
    if (node === NONE) return;
    this.focus = node;
    this.viewport.confine(this.tree.start[node], this.tree.stop[node]);
    this.part("wider").disabled = node === this.tree.root;
    this.layOut();
    this.pick(NONE);
    this.point(NONE);
  }

  widen() {
    this.focusOn(this.tree.parent[this.focus]);
  }

  zoom(factor) {
    const y = this.pointed === NONE ? undefined : this.viewport.yOf(this.pointed + 0.5);
    this.viewport.zoom(factor, y);
    this.redraw();
  }

  cutAt(index) {
    this.cut = clamp(index, 0, this.tree.cuts.length - 1);
    this.nClusters = this.tree.cuts[this.cut];
    this.clusters = this.tree.clusters(this.nClusters);
    this.part("slider").value = this.tree.depthOfCut(this.nClusters);
    if (this.part("color").value === "") this.recolor();
    this.describeCut();
    this.point(this.pointed);
  }

  cutText() {
    if (this.clusters.hasStrays) return `${counted(this.clusters.count, "cluster", "clusters")}, with their strays`;
    const ari = this.grouping?.ari?.[this.cut];
    const score = ari === undefined ? "" : `, ARI ${ari.toFixed(3)} for ${this.grouping.name}`;
    return counted(this.nClusters, "cluster", "clusters") + score;
  }

  describeCut() {
    this.part("cut").textContent = this.part("slider").ariaValueText = this.cutText();
    this.part("best").hidden = !this.grouping?.ari;
    this.part("best").title = `The cut that agrees best with ${this.grouping?.name}`;
  }

  /** Colour by the chosen grouping, or by cluster; the scores stay those of the last grouping. */
  recolor() {
    const { tree } = this;
    const grouping = tree.groupings[this.part("color").value];
    const ofGroup = (code) => (code === NONE ? BLANK : grouping.colors[code] ?? tree.other);
    const isSaved = this.nClusters === tree.savedCut;
    const ofCluster = (code) => (isSaved ? tree.savedColors[code] ?? tree.other : tree.palette[code % tree.palette.length]);
    const { codes: pieces, numbers } = this.clusters;
    const { codes, name } = grouping ?? { codes: isSaved ? pieces.map((code) => numbers[code]) : pieces };
    const colors = grouping?.colors ?? (isSaved ? Object.values(tree.savedColors) : tree.palette);
    const palette = new Set([...colors, tree.other]);
    this.coloring = { name, codes, palette, ofNode: tree.sharedCodes(codes), colorOf: grouping ? ofGroup : ofCluster };
    this.grouping = grouping ?? this.grouping;
    this.legend = grouping ? this.legendOf(grouping) : [];
    const items = this.legend.map((entry, code) =>
      code < grouping.colors.length ? this.searchButton(entry) : swatch("span", entry),
    );
    this.part("legend").replaceChildren(...items);
    this.describeCut();
    this.redraw();
  }

  /** Return [text, colour] entries, the groups with a colour of their own first. */
  legendOf({ name, groups, colors, codes, nGroups }) {
    const entries = colors.map((color, code) => [groups[code], color]);
    const nOthers = nGroups - colors.length;
    if (nOthers) entries.push([counted(nOthers, "other", "others"), this.tree.other]);
    if (codes.includes(NONE)) entries.push([`no ${name}`, BLANK]);
    return entries;
  }

  searchButton([name, color]) {
    const button = swatch("button", [name, color]);
    button.addEventListener("click", () => {
      const search = this.part("search");
      search.value = search.value === name ? "" : name;
      this.search();
    });
    return button;
  }

  /** Mark the matches and pick the clade that fits them best, leaving a focus that lacks some. */
  search() {
    const { tree, viewport } = this;
    const text = this.part("search").value;
    const matches = (this.matches = tree.find(text));
    this.match = NONE;
    let [first, last] = [matches[0], matches.at(-1)];
    if (first < viewport.start || last >= viewport.stop) this.focusOn(tree.root);
    const [clade, nInside] = matches.length > 1 ? tree.cladeFor(matches) : [NONE, matches.length];
    this.pick(clade);
    if (matches.length === 1) return this.visitMatch(1);
    const hasStrays = nInside < matches.length;
    if (hasStrays && 2 * nInside > matches.length) [first, last] = [tree.start[clade], tree.stop[clade] - 1];
    if (matches.length) viewport.show((last - first + 1) * 1.1, (first + last + 1) / 2);
    const inside = hasStrays ? `, ${withCommas(nInside)} of them in the marked clade` : "";
    const found = matches.length ? `${withCommas(matches.length)} leaves${inside}; Enter visits each` : "No match";
    this.part("found").textContent = text.trim() && found;
    this.point(NONE);
  }

  visitMatch(step) {
    const count = this.matches.length;
    if (!count) return;
    this.match = (Math.max(this.match, -Math.max(step, 0)) + step + count) % count;
    this.part("found").textContent = `${withCommas(this.match + 1)} of ${withCommas(count)}`;
    const row = this.matches[this.match];
    if (row < this.viewport.start || row >= this.viewport.stop) this.focusOn(this.tree.root);
    this.viewport.show(0, row + 0.5);
    this.point(row);
  }

  /** Show the card of one leaf, near pixel `x` if a pointer is there. */
  point(row, x) {
    this.pointed = row;
    this.pointedX = x;
    const card = this.part("card");
    card.hidden = row === NONE;
    if (row !== NONE) {
      const facts = element("dl", "", "");
      for (const [term, value] of this.factsOf(row)) {
        facts.append(element("dt", "", term), element("dd", "", value));
      }
      card.replaceChildren(element("strong", "", this.tree.leaves[row]), facts);
    }
    this.redraw();
  }

  factsOf(row) {
    const { groupings, sizes } = this.tree;
    const known = groupings.filter(({ codes }) => codes[row] !== NONE);
    const { codes, numbers, support } = this.clusters;
    return [
      ...known.map((grouping) => [grouping.name, grouping.groups[grouping.codes[row]]]),
      ...this.traits.map((trait) => [trait.name, trait.describe(row)]),
      ["observations", sizes && withCommas(sizes[row])],
      ["cluster", numbers?.[codes[row]].toString()],
      ["cluster support", support?.[codes[row]]?.toFixed(2)],
    ].filter(([, value]) => value);
  }

  /** Keep the card off the pointed row or, where it has room beside the names, inside the canvas. */
  placeCard() {
    if (this.pointed === NONE) return;
    const card = this.part("card");
    const { viewport, columns } = this;
    const [above, below] = [viewport.yOf(this.pointed) - 6, viewport.yOf(this.pointed + 1) + 6];
    const fitsBelow = below + card.offsetHeight <= viewport.height || above < viewport.height / 2;
    const x = Math.min(this.pointedX ?? Infinity, columns.right);
    const left = [x - 12 - card.offsetWidth, x + 16].find((at) => at >= 0 && at + card.offsetWidth < columns.namesLeft);
    const top = fitsBelow ? below : above - card.offsetHeight;
    const lowest = Math.max(this.part("tree").clientHeight - card.offsetHeight, 0);
    card.style.left = `${left ?? 0}px`;
    card.style.top = `${left === undefined ? top : clamp(top, 0, lowest)}px`;
  }
}

/** Run the action of a key, leaving the browser's own shortcuts alone. */
function press(event, actions) {
  if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in actions)) return;
  event.preventDefault();
  actions[event.key]();
}

for (const root of document.querySelectorAll(".viewer")) {
  new Viewer(root, JSON.parse(root.querySelector(".viewer-data").textContent));
  root.closest("figure").classList.add("live"); // only now does the still picture give way
}
