"""Text that is drawn without being measured first."""

from matplotlib.artist import allow_rasterization
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.text import Text

_MIDDLE_ABOVE_BASELINE = 0.26  # ems, in DejaVu Sans and in Arial


class QuickText(Text):
    """matplotlib measures each text for each file format, which takes as long as drawing it.

    A level line that starts at its anchor, as most leaves' names do, needs no width. Any other
    text, and one that the user has restyled, is left to matplotlib.
    """

    @allow_rasterization
    def draw(self, renderer: RendererBase) -> None:
        if not self._is_plain_line():
            super().draw(renderer)
            return
        x, y = self.get_transform().transform(self.get_unitless_position())
        y -= renderer.points_to_pixels(_MIDDLE_ABOVE_BASELINE * float(self.get_fontsize()))
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        pen = renderer.new_gc()
        pen.set_foreground(to_rgba(self.get_color(), self.get_alpha()))
        pen.set_antialiased(self.get_antialiased())
        renderer.open_group("text", self.get_gid())
        renderer.draw_text(pen, x, y, self.get_text(), self.get_fontproperties(), 0, mtext=self)
        renderer.close_group("text")
        pen.restore()
        self.stale = False

    def _is_plain_line(self) -> bool:
        anchor = self.get_horizontalalignment(), self.get_verticalalignment(), self.get_rotation()
        is_decorated = self.get_bbox_patch() or self.get_path_effects() or self.get_url()
        is_typeset = self.get_usetex() or self.get_parse_math() or self.get_wrap()
        return (
            anchor == ("left", "center", 0)
            and "\n" not in self.get_text()
            and self.get_visible()
            and not (is_decorated or is_typeset or self.get_clip_on())
        )
