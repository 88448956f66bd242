%grmtools{yacckind: Grmtools}
%start Declaration
%parse-param b: &Builder<'_>
%token LOWER UPPER PRIMED NUMBER STRING FORMAT REGEX CASELESS STRAY
%expect-unused "STRAY"
%%

// One declaration, without its `;`. parse.rs cuts a file into these.
Declaration -> DeclarationKind:
    "import" Quoted { DeclarationKind::Import($2) }
  | "start" Names { DeclarationKind::Start($2) }
  | "option" Name { DeclarationKind::Option($2, None) }
  | "option" Name "=" Number { DeclarationKind::Option($2, Some($4)) }
  | "token" Name "=" Patterns Description
      { DeclarationKind::Token { name: $2, patterns: $4, description: $5 } }
  | Lexical { DeclarationKind::Lexical($1) }
  | Associativity Symbols { DeclarationKind::Precedence($1, $2) }
  | "spelled" Names { DeclarationKind::Manner(Manner::Spelled, $2) }
  | "general" Names { DeclarationKind::Manner(Manner::General, $2) }
  | "eager" Names { DeclarationKind::Manner(Manner::Eager, $2) }
  | "allow" "[" Name "]" Declared { DeclarationKind::Allow { code: $3, names: $5 } }
  | "greedy" Names { DeclarationKind::Manner(Manner::Greedy, $2) }
  | "domain" Upper "=" DomainBody { DeclarationKind::Domain { name: $2, joined: false, body: $4 } }
  | "joined" "domain" Upper "=" DomainBody
      { DeclarationKind::Domain { name: $3, joined: true, body: $5 } }
  | VariableKind Uppers ":" Domain
      { DeclarationKind::Variables { kind: $1, exported: false, names: $2, domain: $4 } }
  | "export" Uppers ":" Domain
      { DeclarationKind::Variables { kind: Some(AmbientKind::Global), exported: true, names: $2, domain: $4 } }
  | "extension" Extensions { DeclarationKind::Extension($2) }
  | DefinitionKind Name Signature { DeclarationKind::Signature { kind: $1, name: $2, positions: $3 } }
  | Call { fact($1) }
  | Call "->" Alternatives { DeclarationKind::Hyperproduction { head: $1, alternatives: $3 } }
  ;

// The scanner and precedence

Lexical -> Lexical:
    SkipKind Skipped InModes { Lexical::Skip { kind: $1, name: None, text: $2, modes: $3 } }
  | SkipKind Name "=" Skipped InModes { Lexical::Skip { kind: $1, name: Some($2), text: $4, modes: $5 } }
  | "reject" Patterns InModes "else" Message { Lexical::Reject { patterns: $2, modes: $3, message: $5 } }
  | "mode" Name "=" Entries { Lexical::Mode { name: $2, entries: $4 } }
  | "soft" Terminals "as" Name { Lexical::Soft { keywords: $2, token: $4 } }
  | "contextual" Terminals { Lexical::Contextual($2) }
  | "lines" Terminal Description LineTerms { Lexical::Lines { terminal: $2, description: $3, terms: $4 } }
  | "indentation" Name "," Name Tabs { Lexical::Indentation { indent: $2, dedent: $4, tabs: $5 } }
  | "encoding" Quoted { Lexical::DefaultEncoding { name: $2, spares_skips: false } }
  | "encoding" Quoted "outside" "skip" { Lexical::DefaultEncoding { name: $2, spares_skips: true } }
  | "encoding" Quoted "as" Quoteds { Lexical::EncodingNames { name: $2, aliases: $4 } }
  | "encoding" Regex { Lexical::DeclaredEncoding($2) }
  ;

SkipKind -> SkipKind: "skip" { SkipKind::Skip } | "join" { SkipKind::Join } | "place" { SkipKind::Place } ;
InModes -> Vec<Word>: { Vec::new() } | "in" Names { $2 } ;

Skipped -> Skipped:
    Patterns { Skipped::Patterns($1) }
  | "nested" Quoted Quoted { Skipped::Nested { open: $2, close: $3 } }
  ;

Patterns -> Vec<Pattern>: Pattern { vec![$1] } | Patterns "|" Pattern { pushed($1, $3) } ;

Pattern -> Pattern:
    PatternText StartsLine Context Closer { Pattern { text: $1, starts_line: $2, context: $3, closer: $4 } }
  ;

StartsLine -> bool: { false } | "at" "line" "start" { true } ;

PatternText -> PatternText:
    Quoted { PatternText::Literal($1) }
  | Caseless { PatternText::Caseless($1) }
  | Regex { PatternText::Regex($1) }
  ;

Context -> Option<(bool, PatternText)>:
    { None }
  | "before" PatternText { Some((true, $2)) }
  | "not" "before" PatternText { Some((false, $3)) }
  ;

Closer -> Option<(Reach, Message)>:
    { None }
  | "until" Text { Some((Reach::Text, $2)) }
  | "until" "line" Text { Some((Reach::Line, $3)) }
  | "below" Text { Some((Reach::Below, $2)) }
  ;

Entries -> Vec<Entry>: Entry { vec![$1] } | Entries "|" Entry { pushed($1, $3) } ;

Entry -> Entry:
    Terminal { Entry { subject: $1, effect: Effect::Stay } }
  | Terminal "push" Name { Entry { subject: $1, effect: Effect::Push($3) } }
  | Terminal "switch" Name { Entry { subject: $1, effect: Effect::Switch($3) } }
  | Terminal "pop" { Entry { subject: $1, effect: Effect::Pop } }
  | "not" Terminal { Entry { subject: $2, effect: Effect::Exclude } }
  ;

LineTerms -> Vec<LineTerm>: { Vec::new() } | LineTerms LineTerm { pushed($1, $2) } ;

LineTerm -> LineTerm:
    "after" Terminals { LineTerm::After(true, $2) }
  | "not" "after" Terminals { LineTerm::After(false, $3) }
  | "before" Terminals { LineTerm::Before(true, $2) }
  | "not" "before" Terminals { LineTerm::Before(false, $3) }
  | "inside" Brackets { LineTerm::Brackets(true, $2) }
  | "outside" Brackets { LineTerm::Brackets(false, $2) }
  ;

Brackets -> Vec<[Mention; 2]>:
    Terminal Terminal { vec![[$1, $2]] }
  | Brackets "," Terminal Terminal { pushed($1, [$3, $4]) }
  ;

Tabs -> Vec<Number>: { Vec::new() } | "tabs" Number { vec![$2] } | "tabs" Number "," Number { vec![$2, $4] } ;
Terminals -> Vec<Mention>: Terminal { vec![$1] } | Terminals "," Terminal { pushed($1, $3) } ;
Terminal -> Mention: Name { Mention::Name($1) } | Quoted { Mention::Quoted($1) } ;
Description -> Option<Word>: { None } | "as" Quoted { Some($2) } ;

Associativity -> Associativity:
    "left" { Associativity::Left }
  | "right" { Associativity::Right }
  | "nonassoc" { Associativity::None }
  ;

Symbols -> Vec<Mention>: Mention { vec![$1] } | Symbols Mention { pushed($1, $2) } ;
Mention -> Mention: Name { Mention::Name($1) } | Upper { Mention::Name($1) } | Quoted { Mention::Quoted($1) } ;

// Domains, variables and signatures

DomainBody -> DomainBody:
    "(" Domain ")" { DomainBody::Wrapper($2) }
  | AffixProductions { domain_body($1) }
  ;

Domain -> Word: Upper { $1 } | Upper "<" Domains ">" { b.applied(&$1, $3, $span) } ;
Domains -> usize: Domain { 1 } | Domains "," Domain { $1 + 1 } ;

AffixProductions -> Vec<AffixProduction>:
    AffixProduction { vec![$1] }
  | AffixProductions "|" AffixProduction { pushed($1, $3) }
  ;

AffixProduction -> AffixProduction:
    Unlabelled { $1 }
  | Upper ":" Unlabelled { AffixProduction { variant: Some($1), ..$3 } }
  ;

Unlabelled -> AffixProduction: AffixSymbols { $1 } | "(" ")" { AffixProduction::default() } ;

AffixSymbols -> AffixProduction:
    AffixSymbol { AffixProduction::default().and($1) }
  | AffixSymbols AffixSymbol { $1.and($2) }
  ;

AffixSymbol -> (Option<Word>, Mention):
    Name { (None, Mention::Name($1)) }
  | Domain { (None, Mention::Name($1)) }
  | Name ":" Domain { (Some($1), Mention::Name($3)) }
  | Quoted { (None, Mention::Quoted($1)) }
  ;

VariableKind -> Option<AmbientKind>:
    "var" { None }
  | "global" { Some(AmbientKind::Global) }
  | "context" { Some(AmbientKind::Context) }
  | "thread" { Some(AmbientKind::Thread) }
  ;

Names -> Vec<Word>: Name { vec![$1] } | Names "," Name { pushed($1, $3) } ;
Extensions -> Vec<Word>: Quoted { vec![$1] } | Extensions "," Quoted { pushed($1, $3) } ;
Declared -> Vec<Word>: AnyName { vec![$1] } | Declared "," AnyName { pushed($1, $3) } ;
AnyName -> Word: Name { $1 } | Upper { $1 } ;
Uppers -> Vec<Word>: Upper { vec![$1] } | Uppers "," Upper { pushed($1, $3) } ;

DefinitionKind -> DefinitionKind:
    "rule" { DefinitionKind::Rule }
  | "pred" { DefinitionKind::Predicate }
  | "extern" "pred" { DefinitionKind::Extern }
  ;

Signature -> Vec<Position>: { Vec::new() } | "(" ")" { Vec::new() } | "(" Positions ")" { $2 } ;
Positions -> Vec<Position>: Position { vec![$1] } | Positions "," Position { pushed($1, $3) } ;

Position -> Position:
    Domain { Position { direction: None, name: $1 } }
  | "in" Domain { Position { direction: Some(Direction::In), name: $2 } }
  | "out" Domain { Position { direction: Some(Direction::Out), name: $2 } }
  ;

// Members

Alternatives -> Vec<Sequence>: Sequence { vec![$1] } | Alternatives "|" Sequence { pushed($1, $3) } ;
Sequence -> Sequence: Members { Sequence { members: $1, location: b.at($span) } } ;

Members -> Vec<Member>:
    Member { extended(Vec::new(), $1) }
  | Members "," Member { extended($1, $3) }
  ;

Member -> Option<Member>:
    Bare SpanSuffix WithSuffix ElseSuffix AtSuffix
      { Some(Member { kind: $1, span: $2, rebinds: $3, otherwise: $4, at: $5, location: b.at($span) }) }
  | "note" Text AtSuffix { Some(Member { at: $3, ..Member::plain(MemberKind::Note($2), b.at($span)) }) }
  | "prec" Mention { Some(Member::plain(MemberKind::Prec($2), b.at($span))) }
  | "weight" Number { Some(Member::plain(MemberKind::Weight($2), b.at($span))) }
  | "prefer" Number { Some(Member::plain(MemberKind::Prefer { negative: false, number: $2 }, b.at($span))) }
  | "prefer" "-" Number { Some(Member::plain(MemberKind::Prefer { negative: true, number: $3 }, b.at($span))) }
  | "(" ")" { None }
  ;

Bare -> MemberKind:
    Quoted { MemberKind::Literal($1) }
  | Caseless { MemberKind::Caseless($1) }
  | Condition { $1 }
  | "when" Condition { MemberKind::When(Box::new($2)) }
  | Variable "+=" Element { MemberKind::Gather($1, $3) }
  | "error" Message { MemberKind::Report(Severity::Error, $2) }
  | "warning" Message { MemberKind::Report(Severity::Warning, $2) }
  | "(" Alternatives ")" { MemberKind::Group(GroupKind::Choice, $2) }
  | "[" Alternatives "]" { MemberKind::Group(GroupKind::Option, $2) }
  | "{" Alternatives "}" { MemberKind::Group(GroupKind::Repetition, $2) }
  ;

Condition -> MemberKind:
    Call { MemberKind::Call($1) }
  | "not" Call { MemberKind::Not($2) }
  | Variable "=" Form { MemberKind::Equal($1, $3) }
  | Variable "!=" Form { MemberKind::Differ($1, $3) }
  | Variable Relation Form { MemberKind::Compare($2, $1, $3) }
  ;

Relation -> Relation:
    "<" { Relation::Less }
  | "<=" { Relation::LessOrEqual }
  | ">" { Relation::Greater }
  | ">=" { Relation::GreaterOrEqual }
  ;

Call -> Call:
    Name { Call { name: $1, forms: Vec::new(), location: b.at($span) } }
  | Name "(" ")" { Call { name: $1, forms: Vec::new(), location: b.at($span) } }
  | Name "(" Forms ")" { Call { name: $1, forms: $3, location: b.at($span) } }
  ;

SpanSuffix -> Option<Word>: { None } | "@" Variable { Some($2) } ;
WithSuffix -> Vec<(Word, Form)>: { Vec::new() } | "with" "(" Rebinds ")" { $3 } ;
ElseSuffix -> Option<Message>: { None } | "else" Message { Some($2) } ;
AtSuffix -> Option<Word>: { None } | "at" Variable { Some($2) } ;

Rebinds -> Vec<(Word, Form)>:
    Upper "=" Form { vec![($1, $3)] }
  | Rebinds "," Upper "=" Form { pushed($1, ($3, $5)) }
  ;

Message -> Message: Text { $1 } | "[" Name "]" Text { Message { code: Some($2), ..$4 } } ;
Text -> Message: STRING { b.message($span) } | FORMAT { b.message($span) } ;

// Forms. A row may be an operand here, so that `range Lo Hi + 1` is explained as a form.

Forms -> Vec<Form>: Form { vec![$1] } | Forms "," Form { pushed($1, $3) } ;

Form -> Form:
    Product { $1 }
  | Form "+" Product { b.arithmetic(Operator::Add, [$1, $3], $span) }
  | Form "-" Product { b.arithmetic(Operator::Subtract, [$1, $3], $span) }
  ;

Product -> Form:
    Factor { $1 }
  | Product "*" Factor { b.arithmetic(Operator::Multiply, [$1, $3], $span) }
  | Product "/" Factor { b.arithmetic(Operator::Divide, [$1, $3], $span) }
  | Product "%" Factor { b.arithmetic(Operator::Remainder, [$1, $3], $span) }
  ;

Factor -> Form:
    Item { $1 }
  | Row { b.form(FormKind::Row($1), $span) }
  | "-" Factor { b.form(FormKind::Negation(Box::new($2)), $span) }
  ;

Row -> Vec<Form>: Item Item { vec![$1, $2] } | Row Item { pushed($1, $2) } ;

Item -> Form:
    Name { b.form(FormKind::Terminal($1.text), $span) }
  | Quoted { b.form(FormKind::Quoted($1.text), $span) }
  | Variable { b.form(FormKind::Variable($1.text), $span) }
  | NUMBER { b.numeral($span) }
  | REGEX { b.form(FormKind::Regex(b.regex($span).text), $span) }
  | "[" Elements "]" { b.form(FormKind::Collection(Enclosure::Square, $2), $span) }
  | "{" Elements "}" { b.form(FormKind::Collection(Enclosure::Curly, $2), $span) }
  | FORMAT { b.form(FormKind::Format(b.message($span).pieces), $span) }
  | Upper "." Number "(" Children ")"
      { b.form(FormKind::Production { domain: $1, number: $3, children: $5 }, $span) }
  | "_" { b.form(FormKind::Any, $span) }
  | "(" ")" { b.form(FormKind::Empty, $span) }
  | "(" Form ")" { b.form(FormKind::Parenthesised(Box::new($2)), $span) }
  ;

Elements -> Vec<Element>: { Vec::new() } | SomeElements { $1 } | SomeElements "," { $1 } ;
SomeElements -> Vec<Element>: Element { vec![$1] } | SomeElements "," Element { pushed($1, $3) } ;

Element -> Element:
    Form { Element::Item($1) }
  | Form ":" Form { Element::Entry($1, $3) }
  | ".." Form { Element::Spread($2) }
  ;

Children -> Vec<Form>: { Vec::new() } | Forms { $1 } ;

// Words

Quoted -> Word: STRING { b.string($span) } ;
Quoteds -> Vec<Word>: Quoted { vec![$1] } | Quoteds "," Quoted { pushed($1, $3) } ;
Caseless -> Word: CASELESS Quoted { Word { location: b.at($span), ..$2 } } ;
Regex -> Word: REGEX { b.regex($span) } ;
Number -> Number: NUMBER { b.number($span) } ;
Upper -> Word: UPPER { b.word($span) } ;
Variable -> Word: Upper { $1 } | PRIMED { b.word($span) } ;
Name -> Word: LOWER { b.word($span) } | CASELESS { b.word($span) } | Keyword { b.word($span) } ;

Keyword -> ():
    "allow" { } | "as" { } | "context" { } | "domain" { } | "extern" { } | "global" { } | "import" { }
  | "in" { } | "joined" { } | "left" { } | "nested" { } | "nonassoc" { } | "option" { }
  | "out" { } | "pred" { } | "reject" { } | "right" { } | "rule" { } | "skip" { }
  | "start" { } | "thread" { } | "token" { } | "var" { } | "weight" { }
  | "eager" { } | "export" { } | "extension" { }
  | "greedy" { } | "spelled" { } | "general" { } | "when" { } | "prefer" { }
  | "after" { } | "before" { } | "below" { } | "contextual" { } | "encoding" { } | "indentation" { }
  | "inside" { } | "join" { } | "line" { } | "lines" { } | "mode" { } | "outside" { } | "place" { }
  | "pop" { } | "push" { } | "soft" { } | "switch" { } | "tabs" { } | "until" { }
  ;

%%

use affix_runtime::program::{Direction, Operator, Relation};
use affix_runtime::report::Severity;
use affix_runtime::syntax::Reach;

use crate::front::notation::ast::*;
use crate::front::notation::builder::{Builder, domain_body, extended, fact, pushed};
use crate::front::notation::lexical::*;
