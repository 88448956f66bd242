%grmtools{yacckind: Grmtools}
%start Rule
%token COMMENT_OPEN COMMENT_CLOSE LINE_COMMENT OPEN_STRING STRAY
%expect-unused "COMMENT_OPEN" "COMMENT_CLOSE" "LINE_COMMENT" "OPEN_STRING" "STRAY"
%%
// One rule of an `.eag` file. Which list of parameters belongs to what is settled later, since
// it depends on the signatures.
Rule -> RuleKind:
    Name Star "EQUALS" Rows "PERIOD" { RuleKind::Meta { name: $1, marked: $2, rows: $4 } }
  | Name Star "COLON" Choice "PERIOD"
    { RuleKind::Hyper { name: $1, marked: $2, formals: None, branches: $4 } }
  | Name Star Formals "COLON" Choice "PERIOD"
    { RuleKind::Hyper { name: $1, marked: $2, formals: Some($3), branches: $5 } }
  | "COLON" Blanks "PERIOD" { RuleKind::Layout }
  ;

Star -> bool: { false } | "STAR" { true } ;

Rows -> Vec<Vec<MetaWord>>: Row { vec![$1] } | Rows "BAR" Row { pushed($1, $3) } ;

Row -> Vec<MetaWord>:
    { Vec::new() }
  | Row Name { pushed($1, MetaWord::Name($2)) }
  | Row String { pushed($1, MetaWord::String($2)) }
  ;

Choice -> Vec<Vec<Item>>: Branch { vec![$1] } | Choice "BAR" Branch { pushed($1, $3) } ;

Branch -> Vec<Item>: { Vec::new() } | Branch Item { pushed($1, $2) } ;

Item -> Item:
    String { Item::String($1) }
  | Name { Item::Name($1) }
  | Formals { Item::Formals($1) }
  | "LESS" Forms "GREATER" { Item::Actuals(Actuals { forms: $2, location: between($1, $3) }) }
  | "OPEN_GROUP" Choice "CLOSE_GROUP" { operator(GroupKind::Choice, $2, between($1, $3)) }
  | "OPEN_OPTION" Choice "CLOSE_OPTION" { operator(GroupKind::Option, $2, between($1, $3)) }
  | "OPEN_REPETITION" Choice "CLOSE_REPETITION"
    { operator(GroupKind::Repetition, $2, between($1, $3)) }
  ;

Formals -> Formals:
    "LESS" FormalList "GREATER" { Formals { formals: $2, location: between($1, $3) } }
  ;

FormalList -> Vec<Formal>: Formal { vec![$1] } | FormalList "COMMA" Formal { pushed($1, $3) } ;

Formal -> Formal:
    Sign Form "COLON" Name
    { Formal { direction: $1.0, location: cover($1.1, $4.location), form: $2, domain: $4 } }
  | Sign Variable
    {
        Formal {
            direction: $1.0,
            location: cover($1.1, $2.location),
            domain: $2.domain.clone(),
            form: vec![FormItem::Variable($2)],
        }
    }
  ;

Sign -> (Direction, Location):
    "PLUS" { (Direction::Out, place($1)) }
  | "MINUS" { (Direction::In, place($1)) }
  ;

Forms -> Vec<Vec<FormItem>>: Form { vec![$1] } | Forms "COMMA" Form { pushed($1, $3) } ;

Form -> Vec<FormItem>: { Vec::new() } | FormItems { $1 } ;

FormItems -> Vec<FormItem>: FormItem { vec![$1] } | FormItems FormItem { pushed($1, $2) } ;

FormItem -> FormItem: String { FormItem::String($1) } | Variable { FormItem::Variable($1) } ;

Variable -> Variable:
    Numbered { $1 }
  | "UNEQUAL" Numbered
    { Variable { unequal: true, location: cover(place($1), $2.location), ..$2 } }
  ;

Numbered -> Variable:
    Name { Variable { unequal: false, location: $1.location, domain: $1, number: String::new() } }
  | Name "NUMBER"
    {
        let number = word($lexer, $2);
        let location = cover($1.location, number.location);
        Variable { unequal: false, location, domain: $1, number: number.text }
    }
  ;

Blanks -> (): Blank { } | Blanks "BAR" Blank { } ;

Blank -> ():
    "STRING" { }
  | "STRING" "TILDE" { }
  | "STRING" "TILDE" "STRING" { }
  | "STRING" "TILDE" "TILDE" "STRING" { }
  ;

Name -> Word: "NAME" { word($lexer, $1) } ;

String -> Word: "STRING" { word($lexer, $1) } ;
%%
use affix_runtime::program::Direction;

use crate::common::diagnostic::Location;
use crate::front::eag::parse::{between, place, pushed, word};
use crate::front::eag::tree::*;
use crate::ir::model::GroupKind;
use crate::front::notation::ast::Word;

fn operator(kind: GroupKind, branches: Vec<Vec<Item>>, location: Location) -> Item {
    Item::Operator(Operator { kind, branches, location })
}
