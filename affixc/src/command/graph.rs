//! `affixc graph`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::back::package::predicates;
use crate::common::phrasing;
use crate::construct::{self, Constructed, Construction};
use crate::ir::listing::Listing;
use crate::ir::model::{DefinitionId, DefinitionKind, Grammar};
use crate::tools::draw::{self, Picture};
use affix_runtime::cli::Options;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::project::Project;

use super::{Console, Failure, Reporting, Status, files};

/// Draw the blocking graphs of a grammar, or the derivation graph of a file
#[derive(clap::Args)]
pub(super) struct Graph {
    /// An .ag or .eag file. It may have a loop, which is drawn in red
    grammar: PathBuf,
    /// Draw this file's derivation graph, with its values; `-` is standard input
    file: Option<PathBuf>,
    /// Take the file for this start symbol [default: the first]
    #[arg(long, value_name = "NAME")]
    start: Option<String>,
    /// Draw only this rule
    #[arg(long, value_name = "NAME", conflicts_with = "file")]
    rule: Option<String>,
    /// The picture's format [default: dot for an output named *.dot or *.gv, else svg]
    #[arg(long)]
    format: Option<Format>,
    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Svg,
    Dot,
}

impl Graph {
    pub(super) fn run(self) -> ExitCode {
        Reporting::default().run(|console| self.draw(console))
    }

    fn draw(&self, console: &mut Console) -> Result<Status, Failure> {
        let format = self.format()?;
        let Construction { sources, mut diagnostics, constructed } =
            construct::construct_despite_loops(&self.grammar, &mut construct::read_file)
                .map_err(|error| Failure::io("read", &self.grammar, error))?;
        diagnostics.retain(|diagnostic| diagnostic.is_error());
        console.diagnostics(&sources, &diagnostics);
        let faulty =
            || Failure::new(format!("the grammar `{}` has errors", self.grammar.display()));
        let constructed = constructed
            .ok_or_else(faulty)?
            .starting_at(self.start.as_deref())
            .map_err(Failure::new)?;
        let picture = if let Some(file) = &self.file {
            let Some(picture) = derivation(console, &constructed, file)? else {
                return Ok(Status::Errors);
            };
            picture
        } else {
            let rule =
                self.rule.as_ref().map(|name| find_rule(&constructed.grammar, name)).transpose()?;
            draw::rules(&constructed, &diagnostics, rule).map_err(|error| {
                Failure::new(error.to_string()).with_help("`--rule NAME` draws one rule")
            })?
        };
        let inputs = sources.iter().map(|source| source.name().into()).chain(self.file.clone());
        let text = match format {
            Format::Svg => picture.svg(),
            Format::Dot => picture.dot(),
        };
        self.write(console, &text, &inputs.collect::<Vec<_>>())?;
        Ok(Status::Fine)
    }

    fn format(&self) -> Result<Format, Failure> {
        const OTHER_PICTURES: [&str; 14] = [
            "png", "jpg", "jpeg", "gif", "bmp", "webp", "avif", "tif", "tiff", "ico", "pdf", "ps",
            "eps", "svgz",
        ];
        let extension = self.output.as_deref().and_then(Path::extension).unwrap_or_default();
        match (self.format, &*extension.to_string_lossy().to_ascii_lowercase()) {
            (Some(format), _) => Ok(format),
            (None, "dot" | "gv") => Ok(Format::Dot),
            (None, other) if OTHER_PICTURES.contains(&other) => {
                let message = format!("cannot write a `.{other}` file: a picture is SVG or DOT");
                Err(Failure::new(message).with_help(format!(
                    "name it `*.svg`, or let Graphviz convert it: `affixc graph … --format dot | dot -T{other}`"
                )))
            }
            (None, _) => Ok(Format::Svg),
        }
    }

    fn write(&self, console: &mut Console, text: &str, inputs: &[PathBuf]) -> Result<(), Failure> {
        let Some(output) = self.output.as_ref().filter(|path| path.as_os_str() != "-") else {
            console.text(text);
            return Ok(());
        };
        files::spare_inputs(output, inputs)?;
        files::replace(output, text.as_bytes(), None)
    }
}

/// Prints the file's reports. There is no picture if it is no sentence.
fn derivation(
    console: &mut Console,
    constructed: &Constructed,
    file: &Path,
) -> Result<Option<Picture>, Failure> {
    let Constructed { grammar, normal, language, .. } = constructed;
    if !predicates::not_runnable(constructed).is_empty() {
        return Err(Failure::new("only a generated checker can run predicates written in Rust"));
    }
    let mut page = console.printer.page();
    let Some(source) = Options::default().load(language, file, &mut page) else {
        console.printer.print(page);
        let failure = Failure::new("there is nothing to draw");
        return Err(match file.to_str().filter(|name| find_rule(grammar, name).is_ok()) {
            Some(name) => failure.with_help(format!("`--rule {name}` draws that rule")),
            None => failure,
        });
    };
    let evaluator = GraphEvaluator::new(language.clone(), normal.program.clone());
    let (mut project, file) = Project::of(&evaluator, &source, true);
    let picture = project.attend(&evaluator, file, |source, others| {
        draw::evaluate(Listing { grammar, normal }, &evaluator, source, Some(others), |evaluated| {
            evaluated.picture()
        })
    });
    let picture = picture.flatten().transpose().map_err(|error| {
        Failure::new(error.to_string()).with_help("`affixc run --tree` prints a derivation as text")
    })?;
    let reports = project.reports();
    for &file in project.order() {
        let own = reports.get(&file).into_iter().flatten();
        own.for_each(|placed| page.finding(&project.finding(file, placed)));
    }
    console.printer.print(page);
    Ok(picture)
}

fn find_rule(grammar: &Grammar, name: &str) -> Result<DefinitionId, Failure> {
    let rules = || {
        grammar
            .definitions
            .iter()
            .enumerate()
            .filter(|(_, found)| found.kind == DefinitionKind::Rule)
    };
    let found = rules().find(|(_, rule)| rule.name == name).map(|(id, _)| DefinitionId::new(id));
    found.ok_or_else(|| {
        let failure = Failure::new(format!("the grammar has no rule `{name}`"));
        match phrasing::closest(name, rules().map(|(_, rule)| rule.name.as_str())) {
            Some(near) => failure.with_help(format!("did you mean `{near}`?")),
            None => failure,
        }
    })
}
