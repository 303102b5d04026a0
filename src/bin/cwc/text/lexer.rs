//! Cuts a text into tokens, and leaves out its comments. A text of words and a codebook are both read through this.
//!
//! A text may come in pieces of any size, so the lexer takes a token only once it has seen that token's end.

use anyhow::{Result, bail, ensure};

const MAX_BRACKETS: usize = 32;

/// The errors of spreadsheets that do not end in `!` or `?`, in the languages that spell them differently.
const PLAIN_ERRORS: [&[u8]; 7] =
    [b"#N/A", b"#N/B", b"#N/D", b"#NV", b"#I/T", b"#SAKNAS", b"#GETTING_DATA"];

#[derive(Clone, Copy)]
pub enum Token<'a> {
    /// A value, a label or a name.
    Field(&'a [u8]),
    /// What a spreadsheet writes in place of a value that it could not work out, such as `#N/A` or `#REF!`.
    ErrorCell(&'a [u8]),
    /// The digits after the `@` of a Verilog memory file.
    Address(&'a [u8]),
    /// A comma, a semicolon, a tab or a bar.
    Separator(u8),
    Equals,
    /// The end of a list, in any kind of bracket. `np.int64(3)` is a call, and not a list.
    ListEnd,
    /// The end of a line. A line `is_cleared` if it has only separators, quotes and `#`, as a spreadsheet's row does once
    /// its cells are emptied.
    LineEnd {
        is_cleared: bool,
    },
    /// Space, a comment, or syntax that says nothing about the words.
    Nothing,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Comment {
    #[default]
    None,
    Line,
    Block,
}

/// What a line has had so far. Each kind outranks those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Contents {
    #[default]
    Blank,
    Punctuation,
    Other,
}

#[derive(Default)]
pub struct Lexer {
    /// For each open bracket, whether it holds a list.
    brackets: Vec<bool>,
    comment: Comment,
    contents: Contents,
    is_after_return: bool,
    has_seen_field: bool,
}

/// A token and its length, unless more of the text is needed to tell.
type Found<'a> = Option<(Token<'a>, usize)>;

/// Whether a character ends a field.
#[inline(always)]
fn is_delimiter(character: u8) -> bool {
    character.is_ascii_whitespace()
        || matches!(
            character,
            b',' | b';' | b'|' | b'"' | b'`' | b'=' | b'[' | b']' | b'(' | b')' | b'{' | b'}'
        )
}

/// How many digits come first. Whole pieces of a long run are checked at once.
#[inline(always)]
fn leading_digits(text: &[u8]) -> usize {
    let is_digits = |piece: &&[u8; 16]| piece.iter().fold(true, |all, c| all & c.is_ascii_digit());
    let long = 16 * text.as_chunks().0.iter().take_while(is_digits).count();
    long + text[long..].iter().take_while(|c| c.is_ascii_digit()).count()
}

/// The length of the field that starts `text`, unless it may go on. The text `is_last` if none follows it.
#[inline(always)]
fn field_length(text: &[u8], is_last: bool) -> Option<usize> {
    let mut length = leading_digits(text);
    loop {
        match text[length..] {
            [] => return is_last.then_some(length),
            [b'/', b'/' | b'*', ..] => return Some(length),
            [character, ..] if is_delimiter(character) => return Some(length),
            _ => length += 1,
        }
    }
}

/// Whether a field that starts with `#` is a spreadsheet's error, and so no comment.
fn is_error_cell(field: &[u8]) -> bool {
    let is_in_name = |letter: &u8| matches!(letter, b'A'..=b'Z' | b'/' | b'0' | b'_' | 0x80..);
    match field {
        [b'#', name @ .., b'!' | b'?'] => name.len() >= 2 && name.iter().all(is_in_name),
        _ => PLAIN_ERRORS.iter().any(|error| field.eq_ignore_ascii_case(error)),
    }
}

impl Lexer {
    /// How many brackets are open.
    pub fn depth(&self) -> usize {
        self.brackets.len()
    }

    /// How many of the open brackets hold lists.
    pub fn open_lists(&self) -> usize {
        self.brackets.iter().filter(|&&is_list| is_list).count()
    }

    /// The token that starts `text`, which is not empty. The text `is_last` if none follows it.
    #[inline(always)]
    pub fn next<'a>(&mut self, text: &'a [u8], is_last: bool) -> Result<Found<'a>> {
        let is_after_return = std::mem::take(&mut self.is_after_return);
        let token = match text[0] {
            b'\n' if is_after_return => Token::Nothing,
            character @ (b'\n' | b'\r') => self.end_line(character),
            _ if self.comment != Comment::None => return Ok(self.go_on_with_comment(text, is_last)),
            b'0'..=b'9' => return Ok(self.number(text, is_last)),
            separator @ (b',' | b';' | b'\t' | b'|') => {
                self.note(Contents::Punctuation);
                Token::Separator(separator)
            }
            b' ' | b'\x0c' => Token::Nothing,
            b'"' | b'`' => {
                self.note(Contents::Punctuation);
                Token::Nothing
            }
            b'#' => return Ok(self.after_hash(text, is_last)),
            _ => {
                self.note(Contents::Other);
                return self.field_or_syntax(text, is_last);
            }
        };
        Ok(Some((token, 1)))
    }

    /// Checks that the text may end here.
    pub fn finish(&self) -> Result<()> {
        ensure!(self.comment != Comment::Block, "the text ends inside a comment");
        ensure!(self.brackets.is_empty(), "the text ends inside brackets");
        Ok(())
    }

    #[inline(always)]
    fn note(&mut self, contents: Contents) {
        self.contents = self.contents.max(contents);
    }

    fn end_line(&mut self, character: u8) -> Token<'static> {
        self.is_after_return = character == b'\r';
        if self.comment == Comment::Line {
            self.comment = Comment::None;
        }
        // Between the items of a list, a comma may have a line to itself.
        let contents = std::mem::take(&mut self.contents);
        Token::LineEnd { is_cleared: contents == Contents::Punctuation && self.brackets.is_empty() }
    }

    /// Skips some of a comment, but never a line's end.
    fn go_on_with_comment(&mut self, text: &[u8], is_last: bool) -> Found<'static> {
        let is_in_line = |character: &&u8| !matches!(character, b'\n' | b'\r');
        if self.comment == Comment::Line {
            let length = text.iter().take_while(is_in_line).count();
            if !text[..length].iter().all(|character| b"#,;|\"\t ".contains(character)) {
                self.note(Contents::Other);
            }
            return Some((Token::Nothing, length));
        }

        self.note(Contents::Other);
        let length = match text {
            [b'*'] if !is_last => return None,
            [b'*', b'/', ..] => {
                self.comment = Comment::None;
                2
            }
            _ => 1 + text[1..].iter().take_while(is_in_line).take_while(|&&c| c != b'*').count(),
        };
        Some((Token::Nothing, length))
    }

    fn after_hash<'a>(&mut self, text: &'a [u8], is_last: bool) -> Found<'a> {
        let field = &text[..field_length(text, is_last)?];
        if is_error_cell(field) {
            self.note(Contents::Other);
            return Some((Token::ErrorCell(field), field.len()));
        }
        self.note(Contents::Punctuation);
        self.start_comment(Comment::Line, 1)
    }

    /// A field that starts with a digit. Nearly all do, and none of those can be syntax.
    #[inline(always)]
    fn number<'a>(&mut self, text: &'a [u8], is_last: bool) -> Found<'a> {
        let length = match text {
            [_, b',' | b' ', ..] => 1,
            _ => field_length(text, is_last)?,
        };
        self.contents = Contents::Other;
        self.has_seen_field = true;
        Some((Token::Field(&text[..length]), length))
    }

    fn start_comment(&mut self, comment: Comment, length: usize) -> Found<'static> {
        self.comment = comment;
        Some((Token::Nothing, length))
    }

    #[inline(always)]
    fn field_or_syntax<'a>(&mut self, text: &'a [u8], is_last: bool) -> Result<Found<'a>> {
        match text {
            [b'%', ..] => Ok(self.start_comment(Comment::Line, 1)),
            [b'/', b'/', ..] | [b'-', b'-', ..] => Ok(self.start_comment(Comment::Line, 2)),
            [b'/', b'*', ..] => Ok(self.start_comment(Comment::Block, 2)),
            [b'=', ..] => Ok(Some((Token::Equals, 1))),
            [b'[' | b'(' | b'{', ..] => self.open_bracket(true, 1),
            [bracket @ (b']' | b')' | b'}'), ..] => match self.brackets.pop() {
                Some(true) => Ok(Some((Token::ListEnd, 1))),
                Some(false) => Ok(Some((Token::Nothing, 1))),
                None => bail!("'{}' closes no bracket", char::from(*bracket)),
            },
            _ => self.field(text, is_last),
        }
    }

    fn open_bracket(&mut self, is_list: bool, length: usize) -> Result<Found<'static>> {
        ensure!(self.brackets.len() < MAX_BRACKETS, "its brackets are nested too deeply");
        self.brackets.push(is_list);
        Ok(Some((Token::Nothing, length)))
    }

    #[inline(always)]
    fn field<'a>(&mut self, text: &'a [u8], is_last: bool) -> Result<Found<'a>> {
        let Some(length) = field_length(text, is_last) else { return Ok(None) };
        let (field, after) = text.split_at(length);
        let token = match (field, after) {
            ([first, ..], [b'(', ..]) if first.is_ascii_alphabetic() => {
                return self.open_bracket(false, length + 1);
            }
            // Excel may start a file by naming its separator.
            (_, [b'=', ..]) if !self.has_seen_field && field.eq_ignore_ascii_case(b"sep") => {
                return Ok(self.start_comment(Comment::Line, length));
            }
            // NumPy ends an array with its type.
            (b"dtype", [b'=', name @ ..]) if !self.brackets.is_empty() => {
                let whole_length = field_length(name, is_last).map(|name| length + 1 + name);
                return Ok(whole_length.map(|length| (Token::Nothing, length)));
            }
            ([b'@', digits @ ..], _) => Token::Address(digits),
            _ => Token::Field(field),
        };
        self.has_seen_field = true;
        Ok(Some((token, length)))
    }
}
