use weft_cypher::{Position, lift, parse};

use crate::prefix::prefix_error;
use crate::statements::SAMPLES;

fn message(text: &str) -> String {
    parse(text).expect_err(text).to_string()
}

#[test]
fn messages_have_redisgraphs_form() {
    assert_eq!(
        message("RETRN 1"),
        "errMsg: Invalid input 'R': expected RETURN line: 1, column: 4, offset: 3 \
         errCtx: RETRN 1 errCtxOffset: 3"
    );
    assert_eq!(
        message("MATCH (é)\r\nWHERE é.a = \r\n é +"),
        "errMsg: Invalid input at end of input: expected an expression line: 3, column: 5, \
         offset: 32 errCtx:  é + errCtxOffset: 4"
    );
    assert_eq!(message(" // nothing\n;"), "Error: empty query.");
    assert_eq!(
        message("RETURN 1; RETURN 2"),
        "Error: query with more than one statement is not supported."
    );
    assert_eq!(message("RETURN -9223372036854775809"), "Integer overflow '-9223372036854775809'");
    assert_eq!(message("RETURN 1 -9223372036854775808"), "Integer overflow '9223372036854775808'");
    assert_eq!(message("RETURN 1e999"), "Float overflow '1e999'");
    assert_eq!(message("RETURN 09"), "Invalid numeric value '09'");
}

#[test]
fn known_mistakes_are_named() {
    for (text, wanted) in [
        ("RETURN sum(*)", "COUNT is the only function"),
        ("RETURN count(DISTINCT *)", "Cannot specify both"),
        ("START n = node(0) RETURN n", "START is no longer"),
        ("RETURN FILTER (x IN l WHERE x)", "filter is no longer"),
        ("RETURN extract(x IN l | x)", "extract is no longer"),
        ("RETURN reduce(s = 0, x IN l)", "reduce needs a step"),
    ] {
        assert!(message(text).starts_with(wanted), "{text}: {}", message(text));
    }
    assert!(parse("WITH 1 AS start RETURN filter(start), extract").is_ok());
}

#[test]
fn errors_point_at_the_fault_and_say_what_fits() {
    // `^` marks the offset.
    let cases = [
        ("MATCH (n ^RETURN n", "')'"),
        ("MATCH ^42 RETURN n", "a pattern"),
        ("MATCH (n)-[:T]^>(m) RETURN n", "'-'"),
        ("MATCH (n) RET^RUN n", "RETURN"),
        ("RETURN 'abc^", "'"),
        ("RETURN 1 /* abc^", "*/"),
        (r"RETURN 'a^\uD83Dx'", r"\uXXXX"),
        ("RETURN [(a)-->(b) WHERE b^]", "'|'"),
        ("RETURN [(a)-->(b) ^AND c | b]", "WHERE"),
        ("RETURN CASE WHEN a THEN b^", "END"),
        ("MATCH ()-[*^1.5]-() RETURN 1", "an integer"),
        ("SET n.a[1^..2] = 3", "key"),
        ("CREATE INDEX FOR (n:L) ^(n.a)", "ON"),
        ("^42", "a clause"),
    ];
    for (marked, wanted) in cases {
        let error = parse(&marked.replace('^', "")).expect_err(marked);
        let message = error.to_string();
        assert_eq!(Some(error.offset()), marked.find('^'), "{marked}: {message}");
        let expected = message.split_once("expected ").unwrap().1.split_once(" line: ").unwrap().0;
        assert!(expected.contains(wanted), "{marked}: {message}");
    }
}

#[test]
fn a_long_line_is_cut_around_the_fault() {
    let text = format!("RETURN '{}' # '{}'", "a".repeat(99), "b".repeat(99));
    let context = format!("...{}' # '{}...", "a".repeat(35), "b".repeat(34));
    assert!(message(&text).ends_with(&format!("errCtx: {context} errCtxOffset: 40")));
}

#[test]
fn any_offset_can_be_located() {
    assert_eq!(Position::locate("a\néb", 3), Position { line: 2, column: 1, offset: 2 });
    assert_eq!(Position::locate("a\néb", 99), Position { line: 2, column: 3, offset: 5 });
}

/// A sample with a few pieces removed, repeated or added.
pub fn mutant(random: &mut fastrand::Rng) -> String {
    let samples: Vec<_> = SAMPLES.lines().collect();
    let extras: Vec<_> =
        "( ) [ ] { } ' \" ` \\ | : . .. - * $ ; /* // \n \r \0 é 😀 \u{a0} 0 1 e x"
            .split(' ')
            .chain([" ", "\\u", " CASE ", " NOT ", " IN ", "=", ","])
            .collect();
    let mut text = random.choice(&samples).unwrap().to_string();
    for _ in 0..random.usize(..4) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..12));
        match random.u8(..4) {
            0 => text.replace_range(start..end, ""),
            1 => text.insert_str(start, &text.clone()[start..end]),
            _ => text.insert_str(start, random.choice(&extras).unwrap()),
        }
    }
    text
}

#[test]
fn mutated_text_never_panics_and_errors_are_one_line() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..4000 {
        let text = mutant(&mut random);
        lift(&text, &mut Vec::new(), &mut Vec::new());
        let value = &text[text.floor_char_boundary(random.usize(..=text.len()))..];
        let prefixed = format!("CYPHER a={value}");
        let errors = [(parse(&text).err(), &text), (prefix_error(&prefixed), &prefixed)];
        for (error, text) in errors {
            let Some(error) = error else { continue };
            let message = error.to_string();
            assert!(!message.contains(['\r', '\n']), "{text:?}: {message:?}");
            assert!(!message.contains("something else"), "{text:?}: {message:?}");
            assert!(text.is_char_boundary(error.offset()), "{text:?}");
        }
    }
}
