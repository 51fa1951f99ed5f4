//! The parameters that clients put before a query: `CYPHER name=value name=value <query>`.
//!
//! A prefix may carry a whole batch of rows, so plain literals are read straight into values. Only
//! a value such as `1+2` or `toUpper('x')` goes through the grammar.

use weft_graph::{Map, Str, Value};

use crate::ast::{Expression, Span};
use crate::error::quotation;
use crate::lexeme::{Kind, Lexeme, lexemes, skip_space};
use crate::survey::Survey;
use crate::{NESTING_MAX, SyntaxError, literal, parse_surveyed_expression};

#[derive(Clone, Debug, PartialEq)]
pub struct Prefixed<'a> {
    pub parameters: Vec<(Str, Value)>,
    /// Parameters still to be evaluated. Their spans are offsets into the text with its prefix.
    pub computed: Vec<(Str, Expression)>,
    pub query: &'a str,
}

/// Takes the prefix, if any, off `text`. The parameters may weigh `allowance` bytes in all.
pub fn split_prefix(text: &str, allowance: usize) -> Result<Prefixed<'_>, SyntaxError> {
    let mut prefixed = Prefixed { parameters: Vec::new(), computed: Vec::new(), query: text };
    let Some(keyword) = Lexeme::at(text, 0).filter(|first| first.is(text, "CYPHER")) else {
        return Ok(prefixed);
    };
    let at = keyword.span.end;
    let mut scanner =
        Scanner { text, at, allowance, items: Vec::new(), entries: Vec::new(), keys: Vec::new() };
    let mut names = Names::default();
    while let Some((name, offset)) = scanner.next_name() {
        if !names.is_new(&name, &prefixed) {
            return Err(SyntaxError::DuplicateParameter { name: quotation(&name), offset });
        }
        let (start, allowance) = (scanner.at, scanner.allowance);
        match scanner.value(0) {
            Ok(value) if !continues_expression(text, scanner.at) => {
                prefixed.parameters.push((name, value));
            }
            Ok(_) | Err(Stop::NotLiteral) => {
                (scanner.at, scanner.allowance) = (start, allowance);
                prefixed.computed.push((name, scanner.expression()?));
            }
            Err(Stop::Failed(error)) => return Err(*error),
        }
    }
    prefixed.query = &text[skip_space(text, scanner.at)..];
    Ok(prefixed)
}

/// Finds repeated names. The usual handful is compared directly, which allocates nothing.
#[derive(Default)]
struct Names(foldhash::HashSet<Str>);

impl Names {
    const COMPARED_MAX: usize = 8;

    fn is_new(&mut self, name: &Str, so_far: &Prefixed<'_>) -> bool {
        let Prefixed { parameters, computed, .. } = so_far;
        let mut earlier = parameters.iter().map(|p| &p.0).chain(computed.iter().map(|c| &c.0));
        if parameters.len() + computed.len() < Self::COMPARED_MAX {
            return earlier.all(|other| other != name);
        }
        if self.0.is_empty() {
            self.0.extend(earlier.cloned());
        }
        self.0.insert(name.clone())
    }
}

enum Stop {
    /// Left to the grammar, which accepts it or says what is wrong.
    NotLiteral,
    Failed(Box<SyntaxError>),
}

impl From<SyntaxError> for Stop {
    fn from(error: SyntaxError) -> Self {
        Self::Failed(Box::new(error))
    }
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// What is left of the caller's allowance.
    allowance: usize,
    /// The contents of the open lists and maps, so that each is allocated once, at its exact size.
    items: Vec<Value>,
    entries: Vec<(Str, Value)>,
    /// The key last read at each position of `entries`, with its text up to the colon.
    keys: Vec<(&'a str, Str)>,
}

impl Scanner<'_> {
    /// Reads `name=`, giving the name and its offset, or stops before the query.
    fn next_name(&mut self) -> Option<(Str, usize)> {
        loop {
            // A query may say `$1`, so the prefix must be able to name it.
            let is_digits =
                |word: Lexeme| word.text(self.text).bytes().all(|it| it.is_ascii_digit());
            let word =
                Lexeme::at(self.text, self.at).filter(|&it| self.is_name(it) || is_digits(it))?;
            if let Some(end) = symbol_end(self.text, word.span.end, b'=') {
                self.at = end;
                return Some((literal::name(word.text(self.text)), word.span.start));
            }
            if !word.is(self.text, "CYPHER") {
                return None;
            }
            self.at = word.span.end;
        }
    }

    #[inline]
    fn is_name(&self, lexeme: Lexeme) -> bool {
        matches!(lexeme.kind, Kind::Word | Kind::Backticked)
            && self.text.as_bytes()[lexeme.span.start] != b'$'
    }

    #[inline]
    fn next(&mut self) -> Result<Lexeme, Stop> {
        let lexeme = Lexeme::at(self.text, self.at).ok_or(Stop::NotLiteral)?;
        self.at = lexeme.span.end;
        Ok(lexeme)
    }

    #[inline]
    fn eat(&mut self, symbol: u8) -> bool {
        symbol_end(self.text, self.at, symbol).inspect(|&end| self.at = end).is_some()
    }

    #[inline]
    fn expect(&mut self, symbol: u8) -> Result<(), Stop> {
        if self.eat(symbol) { Ok(()) } else { Err(Stop::NotLiteral) }
    }

    fn value(&mut self, depth: usize) -> Result<Value, Stop> {
        let (text, allowance) = (self.text, self.allowance);
        let start = skip_space(text, self.at);
        let negative = self.eat(b'-');
        let lexeme = self.next()?;
        let flawed = |flaw: literal::Flaw| flaw.at(text, Span { start, end: lexeme.span.end });
        let value = match lexeme.kind {
            Kind::Number => literal::number(lexeme.text(text), negative).map_err(flawed)?,
            _ if negative => return Err(Stop::NotLiteral),
            Kind::String => Value::String(literal::string(lexeme.text(text)).map_err(flawed)?),
            Kind::Open if depth == NESTING_MAX => {
                return Err(SyntaxError::too_deep(text, start).into());
            }
            Kind::Open if lexeme.is(text, "[") => self.list(depth + 1)?,
            Kind::Open if lexeme.is(text, "{") => self.map(depth + 1)?,
            Kind::Word if lexeme.is(text, "null") => Value::Null,
            Kind::Word if lexeme.is(text, "true") => Value::Bool(true),
            Kind::Word if lexeme.is(text, "false") => Value::Bool(false),
            _ => return Err(Stop::NotLiteral),
        };
        // A collection's weight includes its contents, which were charged as they were read.
        match allowance.checked_sub(value.weight()) {
            Some(left) => self.allowance = left,
            None => return Err(SyntaxError::TooLarge.into()),
        }
        Ok(value)
    }

    fn list(&mut self, depth: usize) -> Result<Value, Stop> {
        let first = self.items.len();
        while !self.eat(b']') {
            if self.items.len() > first {
                self.expect(b',')?;
            }
            let item = self.value(depth)?;
            let is_float = matches!(item, Value::Float(_));
            self.items.push(item);
            while is_float && self.next_decimal().is_some() {}
        }
        Ok(self.items.split_off(first).into())
    }

    /// Takes a comma and a plain decimal in one pass, since an embedding is a long run of them.
    #[inline]
    fn next_decimal(&mut self) -> Option<()> {
        let start = skip_space(self.text, symbol_end(self.text, self.at, b',')?);
        let (number, len) = literal::listed_decimal(&self.text[start..])?;
        let item = Value::Float(number);
        self.allowance = self.allowance.checked_sub(item.weight())?;
        self.at = start + len;
        self.items.push(item);
        Some(())
    }

    /// Reads a key and its colon. The maps of a batch repeat their keys, so what stood in this
    /// place last time is tried first.
    #[inline]
    fn key(&mut self) -> Result<Str, Stop> {
        let (start, place) = (self.at, self.entries.len());
        if let Some((written, key)) = self.keys.get(place)
            && self.text.as_bytes()[start..].starts_with(written.as_bytes())
        {
            self.at += written.len();
            return Ok(key.clone());
        }
        let key = self.next()?;
        if !self.is_name(key) {
            return Err(Stop::NotLiteral);
        }
        self.expect(b':')?;
        let known = (&self.text[start..self.at], literal::name(key.text(self.text)));
        if place <= self.keys.len() {
            self.keys.splice(place..self.keys.len().min(place + 1), [known.clone()]);
        }
        Ok(known.1)
    }

    fn map(&mut self, depth: usize) -> Result<Value, Stop> {
        let first = self.entries.len();
        while !self.eat(b'}') {
            if self.entries.len() > first {
                self.expect(b',')?;
            }
            let key = self.key()?;
            let value = self.value(depth)?;
            self.entries.push((key, value));
        }
        Ok(Map::from(self.entries.split_off(first)).into())
    }

    fn expression(&mut self) -> Result<Expression, SyntaxError> {
        self.items.clear();
        self.entries.clear();
        let span = Span { start: self.at, end: expression_end(self.text, self.at) };
        if span.start == span.end {
            return Err(SyntaxError::unexpected(self.text, span.start, "a parameter value"));
        }
        let survey = Survey::of(self.text, span)?;
        let weight = survey.lexemes * size_of::<Expression>();
        self.allowance = self.allowance.checked_sub(weight).ok_or(SyntaxError::TooLarge)?;
        self.at = span.end;
        parse_surveyed_expression(self.text, &survey)
    }
}

/// Where `symbol` ends, if it comes next.
#[inline]
fn symbol_end(text: &str, at: usize, symbol: u8) -> Option<usize> {
    let at = skip_space(text, at);
    (text.as_bytes().get(at) == Some(&symbol)).then_some(at + 1)
}

/// Whether what follows a complete operand still belongs to the same value.
fn continues_expression(text: &str, at: usize) -> bool {
    const JOINING: [&str; 12] = [
        "AND", "OR", "XOR", "IN", "IS", "CONTAINS", "STARTS", "ENDS", "WHEN", "THEN", "ELSE", "END",
    ];
    Lexeme::at(text, at).is_some_and(|next| match next.kind {
        Kind::Word => {
            JOINING.iter().any(|word| next.is(text, word))
                && symbol_end(text, next.span.end, b'=').is_none()
        }
        Kind::Backticked | Kind::Number => false,
        _ => !next.is(text, ";"),
    })
}

/// Finds the end of a value without parsing it: the first word, outside brackets, that follows an
/// operand and is no operator.
fn expression_end(text: &str, start: usize) -> usize {
    let (mut end, mut depth, mut after_operand) = (start, 0_usize, false);
    for lexeme in lexemes(text, start) {
        let is = |word| lexeme.is(text, word);
        if depth == 0 && (is(";") || after_operand && !continues_expression(text, end)) {
            break;
        }
        match lexeme.kind {
            Kind::Open => depth += 1,
            Kind::Close => depth = depth.saturating_sub(1),
            _ => {}
        }
        after_operand = match lexeme.kind {
            Kind::Word if after_operand => is("END"),
            Kind::Word => !["NOT", "CASE", "WHEN", "WITH"].into_iter().any(is),
            Kind::Open | Kind::Symbol => false,
            _ => true,
        };
        end = lexeme.span.end;
    }
    end
}
