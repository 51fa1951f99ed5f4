use weft_cypher::ast::ExpressionKind;
use weft_cypher::{Literal, lift, parse};
use weft_graph::Value;

use crate::errors::mutant;
use crate::sketch::spanless;

fn lifted(text: &str) -> (Vec<u8>, Vec<Literal>) {
    let (mut shape, mut literals) = (b"stale".to_vec(), Vec::new());
    lift(text, &mut shape, &mut literals);
    (shape, literals)
}

#[test]
fn only_well_formed_literals_are_lifted() {
    let kept = "a1 $1 `2 'x'` /* 3 */ 09 1e999 9223372036854775808 '\\uH' // 4\n";
    let (shape, literals) = lifted(&format!("{kept}[1..0x2] -.5 'it\\'s' 'open 5"));
    assert_eq!(shape, [kept.as_bytes(), b"[\xFE..\xFE] -\xFF \xFD 'open 5"].concat());
    let values: Vec<_> = literals.into_iter().map(|literal| literal.value).collect();
    assert_eq!(values, [1.into(), 2.into(), 0.5.into(), Value::from("it's")]);
}

/// How `Debug` shows the expression that the parser makes of a literal.
fn as_expression(Literal { span, value }: &Literal) -> String {
    format!("{:?}, span: {span:?}", ExpressionKind::Literal(value.clone()))
}

/// The tree with its lifted literals blanked, and which of them it held.
fn blanked(text: &str, literals: &[Literal]) -> Option<(String, Vec<bool>)> {
    let mut tree = format!("{:?}", parse(text).ok()?);
    let mut held = Vec::new();
    for literal in literals {
        held.push(tree.contains(&as_expression(literal)));
        tree = tree.replace(&as_expression(literal), "Lifted");
    }
    for missed in ["Literal(Int(", "Literal(Float(", "Literal(String("] {
        assert!(!tree.contains(missed), "{text:?} has a literal that lifting saw differently");
    }
    Some((spanless(&format_args!("{tree}")), held))
}

#[test]
fn texts_of_one_shape_have_one_tree() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut compared = 0;
    for _ in 0..2000 {
        let text = mutant(&mut random);
        let (shape, literals) = lifted(&text);
        let Some((tree, held)) = blanked(&text, &literals) else { continue };

        let mut other = text.clone();
        for (Literal { span, value }, _) in literals.iter().zip(&held).rev().filter(|pair| *pair.1)
        {
            let spellings = match value {
                Value::Int(_) => ["0", "42", "0xe", "0o7", "010"],
                Value::Float(_) => ["0.0", ".5", "1e3", "2.5E-3", "09.5"],
                _ => ["''", "\"'\"", r"'\\'", "'/* ` ('", "'é\n'"],
            };
            other.replace_range(span.start..span.end, random.choice(spellings).unwrap());
        }
        let (other_shape, other_literals) = lifted(&other);
        if other_shape == shape {
            assert_eq!(blanked(&other, &other_literals), Some((tree, held)), "{text:?} {other:?}");
            compared += 1;
        }
    }
    assert!(compared > 500, "only {compared} pairs were compared");
}
