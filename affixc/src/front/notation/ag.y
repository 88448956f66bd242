%grmtools{yacckind: Grmtools}
%start Declaration
%parse-param b: &Builder<'_>
%token LOWER UPPER PRIMED NUMBER STRING FORMAT REGEX STRAY
%expect-unused "STRAY"
%%

// One declaration, without its `;`. parse.rs cuts a file into these.
Declaration -> DeclarationKind:
    "import" Quoted { DeclarationKind::Import($2) }
  | "start" Name { DeclarationKind::Start($2) }
  | "option" Name { DeclarationKind::Option($2, None) }
  | "option" Name "=" Number { DeclarationKind::Option($2, Some($4)) }
  | "token" Name "=" Patterns Description
      { DeclarationKind::Token { name: $2, patterns: $4, description: $5 } }
  | "skip" Patterns { DeclarationKind::Skip($2) }
  | "skip" "nested" Quoted Quoted { DeclarationKind::SkipNested { open: $3, close: $4 } }
  | "reject" Patterns "else" Message { DeclarationKind::Reject($2, $4) }
  | Associativity Symbols { DeclarationKind::Precedence($1, $2) }
  | "spelled" Names { DeclarationKind::Manner(Manner::Spelled, $2) }
  | "general" Names { DeclarationKind::Manner(Manner::General, $2) }
  | "greedy" Names { DeclarationKind::Manner(Manner::Greedy, $2) }
  | "domain" Upper "=" DomainBody { DeclarationKind::Domain { name: $2, joined: false, body: $4 } }
  | "joined" "domain" Upper "=" DomainBody
      { DeclarationKind::Domain { name: $3, joined: true, body: $5 } }
  | VariableKind Uppers ":" Upper { DeclarationKind::Variables { kind: $1, names: $2, domain: $4 } }
  | DefinitionKind Name Signature { DeclarationKind::Signature { kind: $1, name: $2, positions: $3 } }
  | Call { fact($1) }
  | Call "->" Alternatives { DeclarationKind::Hyperproduction { head: $1, alternatives: $3 } }
  ;

// Tokens and precedence

Patterns -> Vec<Pattern>: Pattern { vec![$1] } | Patterns "|" Pattern { pushed($1, $3) } ;
Pattern -> Pattern: Quoted { Pattern::Literal($1) } | REGEX { Pattern::Regex(b.regex($span)) } ;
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
    Upper "<" Upper "," Upper ">" { b.map($1, $3, $5) }
  | "(" Upper ")" { DomainBody::Wrapper($2) }
  | AffixProductions { DomainBody::Productions($1) }
  ;

AffixProductions -> Vec<AffixProduction>:
    AffixProduction { vec![$1] }
  | AffixProductions "|" AffixProduction { pushed($1, $3) }
  ;

AffixProduction -> AffixProduction:
    Symbols { AffixProduction { symbols: $1 } }
  | "(" ")" { AffixProduction { symbols: Vec::new() } }
  ;

VariableKind -> Option<AmbientKind>:
    "var" { None }
  | "global" { Some(AmbientKind::Global) }
  | "context" { Some(AmbientKind::Context) }
  | "thread" { Some(AmbientKind::Thread) }
  ;

Names -> Vec<Word>: Name { vec![$1] } | Names "," Name { pushed($1, $3) } ;
Uppers -> Vec<Word>: Upper { vec![$1] } | Uppers "," Upper { pushed($1, $3) } ;

DefinitionKind -> DefinitionKind:
    "rule" { DefinitionKind::Rule }
  | "pred" { DefinitionKind::Predicate }
  | "extern" "pred" { DefinitionKind::Extern }
  ;

Signature -> Vec<Position>: { Vec::new() } | "(" ")" { Vec::new() } | "(" Positions ")" { $2 } ;
Positions -> Vec<Position>: Position { vec![$1] } | Positions "," Position { pushed($1, $3) } ;

Position -> Position:
    Upper { Position { direction: None, name: $1 } }
  | "in" Upper { Position { direction: Some(Direction::In), name: $2 } }
  | "out" Upper { Position { direction: Some(Direction::Out), name: $2 } }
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
  | Condition { $1 }
  | "when" Condition { MemberKind::When(Box::new($2)) }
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
  | Number { b.form(FormKind::Number($1.value), $span) }
  | FORMAT { b.form(FormKind::Format(b.message($span).pieces), $span) }
  | Upper "." Number "(" Children ")"
      { b.form(FormKind::Production { domain: $1, number: $3, children: $5 }, $span) }
  | "_" { b.form(FormKind::Any, $span) }
  | "(" ")" { b.form(FormKind::Empty, $span) }
  | "(" Form ")" { b.form(FormKind::Parenthesised(Box::new($2)), $span) }
  ;

Children -> Vec<Form>: { Vec::new() } | Forms { $1 } ;

// Words

Quoted -> Word: STRING { b.string($span) } ;
Number -> Number: NUMBER { b.number($span) } ;
Upper -> Word: UPPER { b.word($span) } ;
Variable -> Word: Upper { $1 } | PRIMED { b.word($span) } ;
Name -> Word: LOWER { b.word($span) } | Keyword { b.word($span) } ;

Keyword -> ():
    "as" { } | "context" { } | "domain" { } | "extern" { } | "global" { } | "import" { }
  | "in" { } | "joined" { } | "left" { } | "nested" { } | "nonassoc" { } | "option" { }
  | "out" { } | "pred" { } | "reject" { } | "right" { } | "rule" { } | "skip" { }
  | "start" { } | "thread" { } | "token" { } | "var" { } | "weight" { }
  | "greedy" { } | "spelled" { } | "general" { } | "when" { } | "prefer" { }
  ;

%%

use affix_runtime::program::{Direction, Operator, Relation};
use affix_runtime::report::Severity;

use crate::front::notation::ast::*;
use crate::front::notation::builder::{Builder, extended, fact, pushed};
