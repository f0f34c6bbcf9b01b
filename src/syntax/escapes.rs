//! Backslash escapes, as in `$'...'`, `printf` and `echo -e`.

use std::iter::Peekable;
use std::str::Chars;

use crate::text;

#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Style {
    /// `$'...'`, where `\cX` is a control character.
    Quote,
    /// The format of `printf`.
    Format,
    /// `echo -e` and `%b`, where octal starts with `\0` and `\c` ends the text.
    Echo,
    /// A string in another language, where a number is a character and not a byte.
    Literal,
}

pub fn decode(escaped: &str, style: Style) -> String {
    let (mut plain, mut bytes) = (String::new(), Vec::new());
    let mut chars = escaped.chars().peekable();
    while let Some(c) = chars.next() {
        let escape = if c == '\\' { escape(&mut chars, style) } else { None };
        if let Some(Escape::Byte(byte)) = escape {
            bytes.push(byte);
            continue;
        }
        // Several escaped bytes may make one character.
        plain += &text::decode(&std::mem::take(&mut bytes));
        match escape {
            Some(Escape::Char(c)) => plain += &text::decode(c.to_string().as_bytes()),
            Some(Escape::Nothing) => {}
            Some(_) => break,
            None => plain.push(c),
        }
    }
    plain + &text::decode(&bytes)
}

enum Escape {
    Byte(u8),
    Char(char),
    Nothing,
    Stop,
}

fn escape(chars: &mut Peekable<Chars>, style: Style) -> Option<Escape> {
    let mut ahead = chars.clone();
    let number = |ahead: &mut Peekable<Chars>, radix: u32, digits: usize| {
        let next = || ahead.next_if(|c| c.is_digit(radix))?.to_digit(radix);
        std::iter::from_fn(next).take(digits).reduce(|sum, digit| sum * radix + digit)
    };
    let is_literal = style == Style::Literal;
    let low_byte = |value: u32| match value.to_le_bytes()[0] {
        byte if is_literal => Escape::Char(byte.into()),
        byte => Escape::Byte(byte),
    };
    let escape = match ahead.next()? {
        '\n' if is_literal => Escape::Nothing,
        plain @ ('`' | '$' | '@' | '/') if is_literal => Escape::Char(plain),
        '?' | 'a' | 'b' | 'e' | 'E' if is_literal => return None,
        'u' if is_literal && ahead.next_if_eq(&'{').is_some() => {
            let code = number(&mut ahead, 16, 6).filter(|_| ahead.next() == Some('}'))?;
            Escape::Char(char::from_u32(code)?)
        }
        '0' if style == Style::Echo => low_byte(number(&mut ahead, 8, 3).unwrap_or(0)),
        '0'..='7' if style != Style::Echo => return number(chars, 8, 3).map(low_byte),
        'x' => low_byte(number(&mut ahead, 16, 2)?),
        'u' => Escape::Char(char::from_u32(number(&mut ahead, 16, 4)?)?),
        'U' => Escape::Char(char::from_u32(number(&mut ahead, 16, 8)?)?),
        'c' if style == Style::Echo => Escape::Stop,
        'c' if style == Style::Quote => low_byte(u32::from(ahead.next()?) & 0x1f),
        quote @ ('\'' | '"' | '?') if style != Style::Echo => Escape::Char(quote),
        letter => Escape::Byte(b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b\\"["abeEfnrtv\\".find(letter)?]),
    };
    *chars = ahead;
    Some(escape)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_style_has_its_own_escapes() {
        assert_eq!(decode(r"\x72\155\u00e9\xc3\xa9\cJ\q\'", Style::Quote), "rméé\n\\q'");
        assert_eq!(decode(r"\0101\101\cgone", Style::Echo), "A\\101");
    }
}
