//! Writes a picture as SVG.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use affix_runtime::program::Direction;

use super::layout::{COLUMN, Frame, HEIGHT, Layout, MARGIN};
use super::picture::{Arrow, End, Kind, Picture, Style, Tile, clipped, harmless};

/// The room for the title.
const TOP: f32 = 52.0;
/// Arrows stop this short of a box, for their heads.
const TIP: f32 = 6.0;

const DEFINITIONS: &str = r##"<style>
text { font: 12px "DejaVu Sans Mono", Menlo, Consolas, monospace; fill: #1c2330; text-anchor: middle; white-space: pre }
.title { font-weight: bold; text-anchor: start }
.position { font-size: 9px; fill: #5b6577 }
rect { stroke: #7c8799 }
.paper { fill: #fff; stroke: none }
.rule { fill: #364156; stroke: #364156 } .rule + text { fill: #fff; font-weight: bold }
.token { fill: #fff } .step { fill: #f2edfb; stroke: #9a86c4 }
.in { fill: #e1edfb } .out { fill: #e2f5e5 } .unoriented { fill: #fdf1d6 }
.failed { fill: none; stroke: #d61f26; stroke-width: 2.5 }
path { fill: none }
.branch { stroke: #d3d8e0; stroke-width: 3; stroke-linecap: round }
.blocks { stroke: #2563ab; stroke-width: 1.3; marker-end: url(#blocks) }
.sum { stroke: #b7791f; stroke-width: 1.5 }
.loop { stroke: red; stroke-width: 2.2; marker-end: url(#loop) }
.below { stroke-dasharray: 5 4 }
</style>
<defs>
<marker id="blocks" markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8" refX="2" refY="4" orient="auto"><polygon points="0,0.5 8,4 0,7.5" fill="#2563ab"/></marker>
<marker id="loop" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="4" refY="5" orient="auto"><polygon points="0,0 10,5 0,10" fill="red"/></marker>
</defs>
"##;

impl Picture {
    pub(crate) fn svg(&self) -> String {
        let layout = Layout::new(self, TOP);
        let title = escape(&harmless(&self.title));
        let width = layout.width.max(title.chars().count() as f32 * COLUMN + 2.0 * MARGIN).ceil();
        let height = layout.height.ceil();
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<title>{title}</title>\n{DEFINITIONS}\
             <rect class=\"paper\" width=\"{width}\" height=\"{height}\"/>\n\
             <text class=\"title\" x=\"{MARGIN}\" y=\"28\">{title}</text>\n"
        );
        for (symbol, frame) in self.symbols.iter().zip(&layout.frames) {
            for child in symbol.children.iter().map(|child| &layout.frames[*child]) {
                let (from, to) = (middle(frame, &frame.name), middle(child, &child.name));
                let (top, bottom) = (frame.top + HEIGHT, child.top);
                _ = writeln!(svg, r#"<path class="branch" d="M{from} {top}L{to} {bottom}"/>"#);
            }
        }
        for (symbol, frame) in self.symbols.iter().zip(&layout.frames) {
            write_symbol(&mut svg, symbol, frame);
        }
        let mut arrows: Vec<_> = self.arrows.iter().zip(self.attachments(&layout)).collect();
        arrows.sort_by_key(|(arrow, _)| arrow.style);
        for (arrow, ends) in arrows {
            write_arrow(&mut svg, arrow, ends, &layout);
        }
        svg + "</svg>\n"
    }

    /// Where each arrow begins and ends along its two cells. The ends at one cell are spread out,
    /// in the order of their other ends.
    fn attachments(&self, layout: &Layout) -> Vec<[f32; 2]> {
        let extent = |end: End| {
            let frame = &layout.frames[end.symbol];
            (frame, end.cell.map_or(&frame.name, |cell| &frame.cells[cell]))
        };
        let mut visitors: BTreeMap<End, Vec<(f32, usize, usize)>> = BTreeMap::new();
        for (id, arrow) in self.arrows.iter().enumerate() {
            for (side, (own, other)) in
                [(arrow.from, arrow.to), (arrow.to, arrow.from)].into_iter().enumerate()
            {
                let (frame, range) = extent(other);
                visitors.entry(own).or_default().push((middle(frame, range), id, side));
            }
        }
        let mut places = vec![[0.0; 2]; self.arrows.len()];
        for (end, mut visitors) in visitors {
            visitors.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (frame, range) = extent(end);
            let step = (range.end - range.start) / (visitors.len() + 1) as f32;
            for (rank, (_, id, side)) in (1_u16..).zip(visitors) {
                places[id][side] = (frame.left + range.start + step * f32::from(rank)).round();
            }
        }
        places
    }
}

fn middle(frame: &Frame, range: &Range<f32>) -> f32 {
    frame.left + (range.start + range.end) / 2.0
}

fn write_symbol(svg: &mut String, symbol: &Tile, frame: &Frame) {
    let radius = if symbol.kind == Kind::Step { 12 } else { 0 };
    let rectangle = |class: &str, range: &Range<f32>| {
        let (x, y, width) = (frame.left + range.start, frame.top, range.end - range.start);
        format!(
            r#"<rect class="{class}" x="{x}" y="{y}" width="{width}" height="{HEIGHT}" rx="{radius}"/>"#
        )
    };
    let text = |attributes: &str, range: &Range<f32>, depth: f32, text: &str| {
        let (x, y, shown) = (middle(frame, range), frame.top + depth, escape(&clipped(text).0));
        format!(r#"<text{attributes} x="{x}" y="{y}">{shown}</text>"#)
    };
    for (cell, range) in symbol.cells.iter().zip(&frame.cells) {
        let class = match cell.direction {
            Some(Direction::In) => "in",
            Some(Direction::Out) => "out",
            None => "unoriented",
        };
        let (name, content) = (
            text(r#" class="position""#, range, 11.0, &cell.name),
            text("", range, 27.0, &cell.content),
        );
        _ = writeln!(
            svg,
            "<g>{}{}{name}{content}</g>",
            tooltip(&cell.content),
            rectangle(class, range)
        );
    }
    let class = match symbol.kind {
        Kind::Rule => "rule",
        Kind::Token => "token",
        Kind::Step => "step",
    };
    let name = text("", &frame.name, 21.0, &symbol.name);
    _ = writeln!(svg, "<g>{}{}{name}</g>", tooltip(&symbol.name), rectangle(class, &frame.name));
    let failed = symbol.cells.iter().map(|cell| cell.has_failed).zip(&frame.cells);
    for (_, range) in
        failed.chain([(symbol.has_failed, &frame.name)]).filter(|(has_failed, _)| *has_failed)
    {
        _ = writeln!(svg, "{}", rectangle("failed", range));
    }
}

/// The whole of a text that is cut.
fn tooltip(text: &str) -> String {
    let whole = harmless(text);
    if clipped(text).0 == whole {
        String::new()
    } else {
        format!("<title>{}</title>", escape(&whole))
    }
}

fn write_arrow(svg: &mut String, arrow: &Arrow, [from_x, to_x]: [f32; 2], layout: &Layout) {
    let is_arch = arrow.from.is_below == arrow.to.is_below;
    // The edge of the box, and how far the curve is pulled away from it.
    let end = |end: End, tip: f32| {
        let frame = &layout.frames[end.symbol];
        let band = if end.is_below { frame.below } else { frame.above };
        let pull = if is_arch {
            (22.0 + (from_x - to_x).abs() / 7.0).min(band * 0.75)
        } else {
            band * 0.55
        };
        let (edge, outward) =
            if end.is_below { (frame.top + HEIGHT, 1.0) } else { (frame.top, -1.0) };
        (edge + outward * tip, (edge + outward * pull).round())
    };
    let (class, tip) = match arrow.style {
        Style::Blocks => ("blocks", TIP),
        Style::Sum => ("sum", 0.0),
        Style::Loop => ("loop", TIP),
        Style::LoopBelow => ("loop below", TIP),
    };
    let ((from_y, from_pull), (to_y, to_pull)) = (end(arrow.from, 0.0), end(arrow.to, tip));
    let curve = format!("M{from_x} {from_y}C{from_x} {from_pull} {to_x} {to_pull} {to_x} {to_y}");
    let label = escape(&harmless(&arrow.label));
    _ = writeln!(svg, r#"<path class="{class}" d="{curve}"><title>{label}</title></path>"#);
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
