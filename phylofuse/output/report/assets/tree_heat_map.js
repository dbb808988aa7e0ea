// The traits beside the leaves: their shades, the marks for filled and missing values, their scales.

const FILLED = "#e8590c";
const GAP = "#ffffff";
const GREY_GAP = "#d9d9d9"; // beside traits in which white means none
const [PALEST, DARKEST] = [[213, 224, 236], [28, 44, 62]];

/** The colour of a level from 0 to 1. */
function shade(level) {
  const channels = PALEST.map((pale, index) => Math.round(pale + level * (DARKEST[index] - pale)));
  return `#${channels.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

/** One column of the heat map. Shades follow the order of the values, so outliers hide nothing. */
class Trait {
  constructor({ name, values, filled }) {
    Object.assign(this, { name, scaleName: name, values, filled: new Set(filled), gap: GAP });
    this.ascending = Float64Array.from(values.filter((value) => value !== null)).sort();
    this.levelOf = new Map(); // equal values share their middle place
    const last = this.ascending.length - 1;
    for (let place = 0, first = 0; place <= last; place++) {
      if (this.ascending[place] !== this.ascending[first]) first = place;
      this.levelOf.set(this.ascending[place], last ? (first + place) / 2 / last : 0.5);
    }
    this.levels = values.map((value) => this.levelOf.get(value));
  }

  colorOf(level) {
    return shade(level);
  }

  textOf(value) {
    return readable(value);
  }

  get hasGaps() {
    return this.ascending.length < this.values.length;
  }

  /** Return [text, colour] for the least value, the quartiles and the greatest, without repeats. */
  scale() {
    const last = this.ascending.length - 1;
    if (last < 0) return [["no values", GAP]];
    const steps = [...new Set([0, 1, 2, 3, 4].map((step) => this.ascending[Math.round((step * last) / 4)]))];
    const rounded = (digits) => steps.map((value) => Number(value.toPrecision(digits)));
    const digits = [3, 4, 5].find((each) => new Set(rounded(each)).size === steps.length) ?? 6;
    return rounded(digits).map((value, step) => [readable(value), shade(this.levelOf.get(steps[step]))]);
  }

  describe(row) {
    if (this.values[row] === null) return "no value";
    return this.textOf(this.values[row]) + (this.filled.has(row) ? " (filled in)" : "");
  }

  /** Where rows are pooled, the widths of the blank and of the mark show their shares. */
  draw(pen, start, stop, left, top, width, height) {
    let [sum, nKnown, nFilled] = [0, 0, 0];
    for (let row = start; row < stop; row++) {
      if (this.values[row] === null) continue;
      sum += this.levels[row];
      nKnown++;
      nFilled += this.filled.has(row);
    }
    const perRow = width / (stop - start);
    if (nKnown < stop - start) pen.box(this.gap, left, top, width, height);
    let x = left;
    for (const [color, count] of nKnown ? this.parts(start, stop, sum / nKnown, nKnown) : []) {
      pen.box(color, x, top, perRow * count, height);
      x += perRow * count;
    }
    if (nFilled) pen.box(FILLED, left, top, 0.35 * perRow * nFilled, height);
  }

  /** Return [colour, number of rows] for the rows that have a value. */
  parts(start, stop, meanLevel, nKnown) {
    return [[this.colorOf(meanLevel), nKnown]];
  }
}

/** A column of a block, or a residual on size. Its shades are even, and those of the figures. */
class ScaledTrait extends Trait {
  constructor(data) {
    super(data);
    const { name, ends, colors, isLogged } = data.scale;
    Object.assign(this, { scaleName: name, ends, colors, isLogged });
    const [low, high] = ends;
    const levelOf = (value) => (high > low ? ((isLogged ? Math.log(value) : value) - low) / (high - low) : 0.5);
    this.levels = data.values.map((value) => clamp(levelOf(value), 0, 1));
  }

  colorOf(level) {
    return this.colors[Math.ceil(level * (this.colors.length - 1))];
  }

  scale() {
    const [low, high] = this.ends;
    return [0, 0.25, 0.5, 0.75, 1].map((level) => {
      const value = low + level * (high - low);
      return [readable(Number((this.isLogged ? Math.exp(value) : value).toPrecision(2))), this.colorOf(level)];
    });
  }
}

/** A category, an ordered category or yes/no. Its values are places in the list of its levels. */
class Category extends Trait {
  constructor(data) {
    super(data);
    Object.assign(this, { names: data.levels, colors: data.colors, hasKey: true });
  }

  textOf(code) {
    return this.names[code];
  }

  /** Rare levels share a colour, and so an entry. */
  scale() {
    const codes = [...new Set(this.ascending)];
    return [...new Set(codes.map((code) => this.colors[code]))].map((color) => {
      const own = codes.filter((code) => this.colors[code] === color);
      return [own.length > 1 ? `${own.length} others` : this.names[own[0]], color];
    });
  }

  parts(start, stop) {
    const counts = [...tally(this.values, start, stop)].filter(([code]) => code !== null);
    const place = (code) => (this.colors[code] === GAP ? this.colors.length : code); // "no" comes last
    return counts.sort(([a], [b]) => place(a) - place(b)).map(([code, count]) => [this.colors[code], count]);
  }
}

const traitOf = (data) => new (data.levels ? Category : data.scale ? ScaledTrait : Trait)(data);

/** Return one trait for each scale; the columns of a block share theirs. */
const withOwnScales = (traits) => [...new Map(traits.map((trait) => [trait.scaleName, trait])).values()];

/** Return [text, colour] for the marks that these traits need. */
function marksOf(traits) {
  return [
    ...(traits.some((trait) => trait.filled.size) ? [["filled in, not measured", FILLED]] : []),
    ...[...new Set(traits.filter((trait) => trait.hasGaps).map(({ gap }) => gap))].map((gap) => ["no value", gap]),
  ];
}

function readable(value) {
  const size = Math.abs(value);
  const isExtreme = size >= 1e12 || (size > 0 && size < 1e-4);
  return isExtreme ? value.toExponential() : value.toLocaleString("en-GB", { maximumFractionDigits: 12 });
}
