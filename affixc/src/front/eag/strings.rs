//! The text that a string of an `.eag` file stands for.

use std::iter::Peekable;
use std::str::Chars;

use crate::common::diagnostic::Diagnostic;
use crate::front::notation::ast::Word;

/// A meta terminal has escapes between either kind of quotes.
pub(super) fn meta_text(string: &Word) -> Result<String, Box<Diagnostic>> {
    if string.text.starts_with('`') { Ok(inside(string).to_owned()) } else { unescaped(string) }
}

/// A hyper terminal has them between double quotes only.
pub(super) fn hyper_text(string: &Word) -> Result<String, Box<Diagnostic>> {
    if string.text.starts_with('"') { unescaped(string) } else { Ok(inside(string).to_owned()) }
}

fn inside(string: &Word) -> &str {
    &string.text[1..string.text.len() - 1]
}

fn unescaped(string: &Word) -> Result<String, Box<Diagnostic>> {
    let error = |message: String| Diagnostic::error("bad_escape", string.location, message);
    let mut bytes = Vec::new();
    let mut rest = inside(string).chars().peekable();
    while let Some(next) = rest.next() {
        if next != '\\' {
            push(&mut bytes, next);
            continue;
        }
        let kind = rest.peek().copied().unwrap_or('\\');
        escape(&mut rest, &mut bytes).ok_or_else(|| {
            error(format!("`\\{}` begins no valid escape", kind.escape_debug()))
                .with_help("write `\\\\` for a backslash, or put the string between backquotes")
        })?;
    }
    Ok(String::from_utf8(bytes)
        .map_err(|_| error("these escapes do not spell UTF-8".to_owned()))?)
}

/// Reads what follows a backslash, as C does: `\x` and octal escapes are bytes.
fn escape(rest: &mut Peekable<Chars>, bytes: &mut Vec<u8>) -> Option<()> {
    if rest.peek()?.is_digit(8) {
        bytes.push(u8::try_from(digits(rest, 8, 1, 3)?).ok()?);
        return Some(());
    }
    match rest.next()? {
        'x' => bytes.push(u8::try_from(digits(rest, 16, 2, 2)?).ok()?),
        'u' => push(bytes, char::from_u32(digits(rest, 16, 4, 4)?)?),
        'U' => push(bytes, char::from_u32(digits(rest, 16, 8, 8)?)?),
        same @ ('\\' | '\'' | '"' | '`' | '?') => push(bytes, same),
        letter => bytes.push(b"\x07\x08\x0c\n\r\t\x0b"["abfnrtv".find(letter)?]),
    }
    Some(())
}

fn digits(rest: &mut Peekable<Chars>, radix: u32, least: usize, most: usize) -> Option<u32> {
    let digits: String =
        std::iter::from_fn(|| rest.next_if(|next| next.is_digit(radix))).take(most).collect();
    u32::from_str_radix(&digits, radix).ok().filter(|_| digits.len() >= least)
}

fn push(bytes: &mut Vec<u8>, character: char) {
    bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(spelling: &str) -> [Option<String>; 2] {
        let string = Word { text: spelling.to_owned(), ..Word::default() };
        [meta_text(&string).ok(), hyper_text(&string).ok()]
    }

    #[test]
    fn escapes_depend_on_the_quotes_and_the_kind_of_terminal() {
        let both = |meta: &str, hyper: &str| [Some(meta.to_owned()), Some(hyper.to_owned())];
        assert_eq!(texts(r"'\n'"), both("\n", r"\n"));
        assert_eq!(texts(r#""\x41\101\u03b1\xce\xb1\"""#), both("AAαα\"", "AAαα\""));
        assert_eq!(texts(r"`\`"), both(r"\", r"\"));
        assert_eq!(texts(r"'\\\\'"), both(r"\\", r"\\\\"));
    }

    #[test]
    fn faulty_escapes_are_refused() {
        for spelling in [r#""\q""#, r#""\x4""#, r#""\xff""#, r#""\777""#, r#""\ud800""#] {
            assert_eq!(texts(spelling), [None, None], "{spelling}");
        }
    }
}
