//! `affixc generate`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::tools::polygen;
use crate::tools::sentences::{Generator, LARGEST, NoSentence, Sentence};
use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::GraphEvaluator;

use super::{Console, Failure, Reporting, Status, files};

/// Write random sentences that meet the grammar's context conditions
#[derive(clap::Args)]
pub(super) struct Generate {
    /// An .ag, .eag or .grm file
    grammar: PathBuf,
    /// How many sentences to write
    #[arg(long, value_name = "N", default_value_t = 1)]
    count: u32,
    /// The same seed gives the same sentences
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// How long a sentence should grow
    #[arg(long, value_name = "TOKENS", default_value_t = 200,
        value_parser = clap::value_parser!(u32).range(0..=i64::from(LARGEST)))]
    size: u32,
    /// Do not meet the context conditions
    #[arg(long)]
    syntax_only: bool,
    /// The start symbol [default: the grammar's first, or S in a .grm file]
    #[arg(short = 'S', long, value_name = "NAME")]
    start: Option<String>,
    /// Select this label of a .grm file from the start; may be repeated
    #[arg(short, long = "label", value_name = "LABEL")]
    labels: Vec<String>,
    /// Write each sentence to a file in this folder, instead of a line of standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The extension of those files
    #[arg(long, value_name = "TEXT", default_value = "txt", requires = "output", value_parser = extension)]
    extension: String,
    #[command(flatten)]
    reporting: Reporting,
}

fn extension(text: &str) -> Result<String, &'static str> {
    let is_plain = !text.contains(std::path::is_separator);
    is_plain.then(|| text.trim_start_matches('.').to_owned()).ok_or("it is part of a file's name")
}

impl Generate {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| self.generate(console))
    }

    fn generate(&self, console: &mut Console) -> Result<Status, Failure> {
        if polygen::is_polygen(&self.grammar) {
            return self.generate_polygen(console);
        } else if !self.labels.is_empty() {
            return Err(Failure::new("only a .grm grammar has labels"));
        }
        let load = if self.syntax_only { Console::well_defined } else { Console::runnable };
        let (_, constructed) = load(console, &self.grammar, self.start.as_deref())?;
        let evaluator = (!self.syntax_only).then(|| {
            GraphEvaluator::new(constructed.language.clone(), constructed.normal.program.clone())
        });
        let evaluator = evaluator.as_ref().map(|evaluator| evaluator as &dyn Evaluator);
        let mut generator = Generator::new(&constructed, evaluator, self.seed);
        for number in 1..=self.count {
            let sentence = generator.sentence(self.size).map_err(|cause| self.failure(&cause))?;
            self.write(console, number, sentence)?;
        }
        Ok(Status::Fine)
    }

    fn generate_polygen(&self, console: &mut Console) -> Result<Status, Failure> {
        let faulty =
            || Failure::new(format!("the grammar `{}` has errors", self.grammar.display()));
        let (polygen, _) = console.polygen(&self.grammar, self.start.as_deref(), &self.labels)?;
        let (polygen, mut rng) = (polygen.ok_or_else(faulty)?, fastrand::Rng::with_seed(self.seed));
        for number in 1..=self.count {
            let text =
                polygen.sentence(&mut rng).map_err(|cause| Failure::new(cause.to_string()))?;
            self.write(console, number, Sentence { text, may_end_line: true })?;
        }
        Ok(Status::Fine)
    }

    fn write(&self, console: &mut Console, number: u32, sentence: Sentence) -> Result<(), Failure> {
        let Sentence { mut text, may_end_line } = sentence;
        let Some(folder) = &self.output else {
            console.summary(&format!("{text}\n"), &serde_json::json!({ "sentence": text }));
            return Ok(());
        };
        std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, error))?;
        text.extend(may_end_line.then_some('\n'));
        let digits = self.count.to_string().len().max(4);
        let path = folder.join(format!("{number:0digits$}")).with_extension(&self.extension);
        files::replace(&path, text.as_bytes(), None)
    }

    fn failure(&self, cause: &NoSentence) -> Failure {
        let failure = Failure::new(cause.to_string());
        match cause {
            NoSentence::Budget(_) if !self.syntax_only => failure.with_help(
                "try another `--seed`, give the clauses that are hard to get right `weight 0`, or \
                 drop the context conditions with `--syntax-only`",
            ),
            _ => failure,
        }
    }
}
