//! Writes a picture in Graphviz's DOT language. Each symbol is a table, and each cell a port.

use std::fmt::Write;

use affix_runtime::program::Direction;

use super::picture::{End, Kind, Picture, Style, Tile, clipped, harmless};
use super::svg::escape;

impl Picture {
    pub(crate) fn dot(&self) -> String {
        let mut dot = format!(
            "digraph affixc {{\n  graph [label=<{}>, labelloc=t, ordering=out, ranksep=0.8, fontname=monospace];\n  \
             node [shape=plain, fontname=monospace, fontsize=11];\n  edge [fontname=monospace, fontsize=9];\n",
            html(&harmless(&self.title)),
        );
        for (id, symbol) in self.symbols.iter().enumerate() {
            _ = writeln!(dot, "  n{id} [label=<{}>];", table(symbol));
            for child in &symbol.children {
                _ = writeln!(
                    dot,
                    "  n{id}:name:s -> n{child}:name:n [dir=none, color=gray85, penwidth=3];"
                );
            }
        }
        for arrow in &self.arrows {
            let style = match arrow.style {
                Style::Blocks => "color=royalblue",
                Style::Sum => "color=darkgoldenrod, dir=none",
                Style::Loop => "color=red, penwidth=2",
                Style::LoopBelow => "color=red, penwidth=2, style=dashed",
            };
            let (from, to) = (port(arrow.from), port(arrow.to));
            let label = harmless(&arrow.label).replace('\\', "\\\\").replace('"', "\\\"");
            _ = writeln!(dot, "  {from} -> {to} [{style}, constraint=false, tooltip=\"{label}\"];");
        }
        dot + "}\n"
    }
}

fn port(end: End) -> String {
    let cell = end.cell.map_or_else(|| "name".to_owned(), |cell| format!("p{cell}"));
    format!("n{}:{cell}:{}", end.symbol, if end.is_below { 's' } else { 'n' })
}

fn table(symbol: &Tile) -> String {
    let frame = |has_failed: bool| if has_failed { r#" color="red" border="2""# } else { "" };
    let text = |text: &str| html(&clipped(text).0);
    let (mut inputs, mut others) = (String::new(), String::new());
    for (rank, cell) in symbol.cells.iter().enumerate() {
        let (row, colour) = match cell.direction {
            Some(Direction::In) => (&mut inputs, "#e1edfb"),
            Some(Direction::Out) => (&mut others, "#e2f5e5"),
            None => (&mut others, "#fdf1d6"),
        };
        let (frame, name, content) =
            (frame(cell.has_failed), text(&cell.name), text(&cell.content));
        _ = write!(
            row,
            r#"<td port="p{rank}" bgcolor="{colour}"{frame}><font point-size="8">{name}</font><br/>{content}</td>"#
        );
    }
    let colour = match symbol.kind {
        Kind::Rule => "#d3d8e0",
        Kind::Token => "white",
        Kind::Step => "#f2edfb",
    };
    let name = format!(
        r#"<td port="name" bgcolor="{colour}"{}>{}</td>"#,
        frame(symbol.has_failed),
        text(&symbol.name)
    );
    format!(
        r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4"><tr>{inputs}{name}{others}</tr></table>"#
    )
}

/// Graphviz reads escapes such as `\N` even in these labels, and takes a lone `]` amiss.
fn html(text: &str) -> String {
    escape(text).replace('\\', "\\\\").replace(']', "&#93;")
}
