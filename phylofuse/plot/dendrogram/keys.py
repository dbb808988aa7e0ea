"""What the legend of a tree must explain."""

import numpy as np

from phylofuse.errors import counted
from phylofuse.plot.dendrogram.content import Content
from phylofuse.plot.dendrogram.marks import HIGHLIGHT_TINT, support_classes
from phylofuse.plot.layout.colors import Coloring, Entry
from phylofuse.plot.layout.legend import Block, ColorScale, Keys
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.names import shortened
from phylofuse.plot.layout.palettes import BANDS, tinted
from phylofuse.plot.layout.traits import GRADIENT, NO_VALUE, Trait, shades
from phylofuse.plot.layout.tree_traits import Column
from phylofuse.tree.colors import BLANK, MIXED

MOST_SCALES = 30
"""With more traits, the legend has one scale for all."""
_LONGEST_LIST = 24  # letters


def legend_blocks(
    content: Content,
    style: str,
    *,
    has_scales: bool,
    has_dots: bool,
    pooled: bool,
    describes_clusters: bool,
) -> list[Block]:
    """`style` is how the traits are drawn, and `has_dots` whether support is shown by dots."""
    parts: list[Block] = [Keys(strip.title, strip.entries) for strip in content.strips]
    colors, shaded = content.branch_colors, content.numbers if style == "heatmap" else []
    groups: dict[str, list[Trait]] = {}
    for trait in shaded:
        groups.setdefault(trait.group, []).append(trait)
    scales = [_scale(traits, has_scales) for traits in groups.values()]
    if isinstance(colors, Trait) and (own := _scale([colors], True)) not in scales:
        scales.append(own)
    parts += [*scales, *_level_keys(content.traits if style != "none" else [])]
    if has_dots and content.gap_support is not None:
        classes = support_classes(content.gap_support)
        parts.append(Keys("Support", [Entry(text, color, key="dot") for _, text, color in classes]))
    marks = [*_tree_marks(content, describes_clusters), *_trait_marks(content, style, pooled)]
    return [*parts, Keys("", marks)] if marks else parts


def _scale(traits: list[Trait], has_scales: bool) -> ColorScale:
    """Return the scale of one trait, a block, the residuals on size, or the other numbers."""
    first, all_logged = traits[0], all(trait.is_logged for trait in traits)
    logged = all_logged * " (log scale)"
    if len(traits) == 1 or first.block:
        title = first.title if len(traits) == 1 else first.block + logged
        return ColorScale(title, first.gradient, [("", first.color_scale)])
    lines = [(t.name if all_logged or t.size else t.title, t.color_scale) for t in traits]
    title, ends = ("Traits" if has_scales else "Each trait") + logged, ("low", "", "high")
    if first.size:
        title, ends = f"{first.group} ({first.residual})", ("less", "0", "more")
    return ColorScale(title, first.gradient, lines if has_scales else [("", ends)])


def _level_keys(traits: list[Column]) -> list[Keys]:
    """Yes and no look the same in every trait, so they have one key."""
    levels = [trait for trait in traits if isinstance(trait, Levels)]
    keys = [Keys(each.name, each.entries) for each in levels if each.entries and not each.is_yes_no]
    if yes_no := [each for each in levels if each.is_yes_no]:
        names = ", ".join(each.name for each in yes_no)
        title = names if len(yes_no) == 1 or len(names) <= _LONGEST_LIST else "Yes or no"
        keys.append(Keys(title, yes_no[0].entries))
    return keys


def _tree_marks(content: Content, describes_clusters: bool) -> list[Entry]:
    colors, cut, entries = content.branch_colors, content.cut, []
    if isinstance(colors, Coloring) and len(colors.entries) > 1:
        text = "mixed or unknown" if (colors.codes < 0).any() else "mixed"
        entries.append(Entry(text, MIXED, key="line"))
    if isinstance(colors, Trait):
        entries.append(Entry("mean of the clade", shades(colors.gradient)[20], key="line"))
    if cut:
        entries.append(Entry(f"cut: {counted(cut.n_clusters, 'cluster')}", MIXED, key="dashes"))
    if cut and cut.n_clusters > 1:
        text = "cluster" if cut.support is None else "cluster (support)"
        if describes_clusters and content.taxa:
            text += f": commonest {shortened(content.taxa.heading or content.taxa.rank, 20)}"
        entries.append(Entry(text, BANDS[0], key="bracket"))
    for group, color in content.highlights:
        if np.count_nonzero(np.diff(np.r_[False, group.members, False])) > 2:  # not all labelled
            entries.append(Entry(group.text, tinted(color, HIGHLIGHT_TINT), group.italic))
    return entries


def _trait_marks(content: Content, style: str, pooled: bool) -> list[Entry]:
    traits, is_bars, entries = content.traits, style == "bars", []
    if style == "none":
        return []
    numbers, levels = content.numbers, [trait for trait in traits if isinstance(trait, Levels)]
    bars, cells = (numbers, levels) if is_bars else ([], traits)
    if not pooled and any(trait.errors is not None for trait in bars):
        entries.append(Entry("± standard error", "black", key="line"))
    if content.has_gaps:
        kinds = {"cross": bars, "swatch": cells}.items()
        lacking = [key for key, own in kinds if any(trait.has_gaps for trait in own)]
        entries += [Entry("no value", NO_VALUE, key=key) for key in lacking]
    if any(trait.filled is not None for trait in bars):
        entries.append(Entry("filled in", BLANK, key="hollow"))
    if any(trait.filled is not None for trait in cells):
        gradient = numbers[0].gradient if numbers and not numbers[0].group else GRADIENT
        entries.append(Entry("filled in", shades(gradient)[12], key="marked"))
    return entries
