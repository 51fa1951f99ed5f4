use weft_cypher::ast::{ExpressionKind, Span};
use weft_cypher::parse_expression;
use weft_graph::Value;

use crate::sketch::sketch;

/// Each line is `text ==> sketch`.
fn check(cases: &str) {
    for case in cases.trim().lines() {
        let (text, expected) = case.trim().split_once(" ==> ").unwrap();
        let tree = parse_expression(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(sketch(&tree), expected, "{text}");
    }
}

#[test]
fn operators_bind_by_precedence_and_chains_are_flat() {
    check(
        "a OR b XOR c AND d OR e ==> (Or a (Xor b (And c d)) e)
         (a OR b) OR c ==> (Or (Or a b) c)
         NOT a = b AND NOT(c) ==> (And (Not (a Equal b)) (Not c))
         a = NOT b OR c ==> (Or (a Equal (Not b)) c)
         a < b <= c <> d != e ==> (a Less b LessOrEqual c NotEqual d NotEqual e)
         a >= b IS NULL ==> (a GreaterOrEqual (b IsNull))
         a + b IS NOT NULL IN c ==> (((a Add b) IsNotNull) In c)
         a + 1 IN b + 2 ==> ((a Add 1) In (b Add 2))
         a starts /* */ with b ENDS WITH c ==> ((a StartsWith b) EndsWith c)
         a =~ b > c CONTAINS d ==> ((a Matches b) Greater (c Contains d))
         1 - 2 * 3 % 4 + 5 ==> (1 Subtract (2 Multiply 3 Modulo 4) Add 5)
         1 * 2 + 3 / 4 ==> ((1 Multiply 2) Add (3 Divide 4))
         (1 - 2) - 3 ==> ((1 Subtract 2) Subtract 3)
         -3 ^ 2 ^ +a.b ==> ((- 3) Power 2 Power (+ a.b))
         a.b[0][1..][..2][..].c ==> a.b[0][1.._][_..2][_.._].c",
    );
}

#[test]
fn parentheses_are_patterns_only_where_they_look_like_them() {
    check(
        "(a)-->(b) ==> Path[Outgoing]
         (a)--(b)<--() ==> Path[Both, Incoming]
         (a)-[r]-(b)<-->(c) ==> Path[Both, Both]
         (:A {k: ')'})-[:T*2 {k: [1]}]->(b WHERE b.x) ==> Path[Outgoing]
         (a)--(b) - 1 ==> (Path[Both] Subtract 1)
         allShortestPaths((a)-[*]-(b)) ==> AllPath[Both]
         (a)-(b) ==> (a Subtract b)
         (a) - -1 ==> (a Subtract (- 1))
         (1)--(2) ==> (1 Subtract (- 2))
         (a)--(b + 1) ==> (a Subtract (- (b Add 1)))
         ($a)--(b) ==> ($a Subtract (- b))
         (a)<-1 ==> (a Less (- 1))
         (a)-[1]-(b) ==> (a Subtract [1] Subtract b)
         (a:A) ==> a:A",
    );
}

#[test]
fn brackets_are_lists_or_comprehensions() {
    check(
        "[] ==> []
         [x IN l] ==> (For x l _ _)
         [x IN l, 2] ==> [(x In l) 2]
         [1 IN l] ==> [(1 In l)]
         [x IN a + b WHERE x > 1 | x * 2] ==> (For x (a Add b) (x Greater 1) (x Multiply 2))
         [(a)-->(b)] ==> [Path[Outgoing]]
         [p = (a)-->(b), 1] ==> [(p Equal Path[Outgoing]) 1]
         [p = (a)-->(b) WHERE c | p] ==> (For p=Path[Outgoing] c p)",
    );
}

#[test]
fn labels_leave_the_bar_to_a_comprehension() {
    check(
        "n:A|B&!C:D|:% ==> n:(A|(B&!C&D)|%)
         n:!(A|$b)&$($c) ==> n:(!(A|$b)&$c)
         [n:A|B] ==> [n:(A|B)]
         [x IN l WHERE x:A | x.k] ==> (For x l x:A x.k)
         [x IN l WHERE x:A|x] ==> (For x l x:A x)
         [x IN l WHERE x:A | x:B|C] ==> (For x l x:A x:(B|C))
         [x IN l WHERE x:A|B|C | x.k] ==> (For x l x:(A|B|C) x.k)
         [x IN l WHERE x:A|B AND y | x] ==> (For x l (And x:(A|B) y) x)
         [x IN l WHERE x:A | x IN [y IN m | y]] ==> (For x l x:A (x In (For y m _ y)))
         [(a)-[:S|T]->(b:A|B) WHERE b:A | b] ==> (For Path[Outgoing] b:A b)
         any(x IN l WHERE x:A|B) ==> (Any x l x:(A|B))
         reduce(s = 0, x IN n:A | s) ==> (Reduce s x 0 n:A s)",
    );
}

#[test]
fn keywords_are_names_where_that_is_unambiguous() {
    check(
        "desc + contains + node + index + all + count ==> (desc Add contains Add node Add index Add all Add count)
         n.order.null.case ==> n.order.null.case
         notes OR nullable OR trueish ==> (Or notes nullable trueish)
         CASE end WHEN then THEN end ELSE else END ==> (Case end then=>end else)
         CASE WHEN (a) THEN case.id END ==> (Case _ a=>case.id _)
         count(*) + count(DISTINCT(x)) + all(x) ==> (CountStar Add count(Distinct x) Add all(x))
         count {.a, .*, k: 1, v} ==> count{4}
         COUNT { (a)-->(b), (c) WHERE d } ==> Count/1
         exists { MATCH (a) RETURN a } ==> Exists/2
         exists(n.a) AND point.distance(a, b) ==> (And exists(n.a) point.distance(a b))
         `a``b`.größe + $0 + $`x y` ==> (a`b.größe Add $0 Add $x y)",
    );
}

#[test]
fn literals_decode() {
    let cases: [(&str, Value); _] = [
        ("0x1F", 31.into()),
        ("0o17", 15.into()),
        ("017", 15.into()),
        ("0", 0.into()),
        ("-9223372036854775808", i64::MIN.into()),
        ("-0x8000000000000000", i64::MIN.into()),
        (".5", 0.5.into()),
        ("09.5", 9.5.into()),
        ("1E-2", 0.01.into()),
        ("1e2", 100.0.into()),
        ("\u{feff}\u{a0}TRUE // done", true.into()),
        (r#"'\\\'\"\n\t\r\b\f\a\v\?'"#, "\\'\"\n\t\r\x08\x0c\x07\x0b?".into()),
        (r"'\d+ C:\Users \é'", r"\d+ C:\Users \é".into()),
        (r#""\u00e9\uD83D\uDE00\U0001F600""#, "é😀😀".into()),
    ];
    for (text, expected) in cases {
        let ExpressionKind::Literal(value) = parse_expression(text).unwrap().kind else {
            panic!("{text} is not a literal");
        };
        assert_eq!((value.kind(), &value), (expected.kind(), &expected), "{text}");
    }
}

#[test]
fn spans_hold_parentheses_but_no_space() {
    let span = |text| parse_expression(text).unwrap().span;
    assert_eq!(span(" (a) /* c */ "), Span { start: 1, end: 4 });
    assert_eq!(span(" (1) "), Span { start: 2, end: 3 });
    assert_eq!(span("(1) + (2) "), Span { start: 0, end: 9 });
    assert_eq!(span("n:A // c"), Span { start: 0, end: 3 });
    assert_eq!(span("(a)--(b)  "), Span { start: 0, end: 8 });
}
