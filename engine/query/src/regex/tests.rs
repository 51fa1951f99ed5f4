use fastrand::Rng;

use super::*;

fn pattern(random: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 14] =
        ["a", "b", "é", " ", "ab", ".", "[ab]", "[^a]", "", "^", "$", r"\b", r"(?-u:\B)", "(?m:$)"];
    const REPEATS: [&str; 7] = ["*", "+", "?", "*?", "+?", "??", "{1,3}"];
    if depth == 0 {
        return random.choice(LEAVES).unwrap().to_owned();
    }
    let [first, second] = [depth - 1, random.usize(..depth)].map(|depth| pattern(random, depth));
    match random.usize(..5) {
        0 => format!("({first})"),
        1 => format!("(?:{first}|{second})"),
        2 => format!("(?:{first}){}", random.choice(REPEATS).unwrap()),
        _ => format!("{first}{second}"),
    }
}

#[test]
fn every_way_to_search_finds_what_the_library_does() {
    let (mut random, budget) = (Rng::with_seed(1), Budget::default());
    for _ in 0..1500 {
        let pattern = pattern(&mut random, 4);
        let scope = if random.usize(..4) == 0 { Scope::Whole } else { Scope::Anywhere };
        let mut regex = Regex::compile(&pattern, scope).unwrap();
        for short_bytes in [0, 0, 3, 3, 100] {
            regex.short_steps_max = short_bytes * regex.width;
            let letters = (0..random.usize(..12)).map(|_| random.choice([0, 0, 1, 1, 2, 3, 4]));
            let text: String = letters.flatten().map(|at| ['a', 'b', 'é', ' ', '\n'][at]).collect();
            let spans = |groups: Captures| Vec::from_iter(groups.iter());
            let found = regex.matches(&text, &budget).map(|it| spans(it.unwrap().groups));
            let expected = Vec::from_iter(regex.library.captures_iter(&text).map(spans));
            assert_eq!(Vec::from_iter(found), expected, "{pattern} in {text:?}");
            let is_match = regex.is_match(&text, &budget).unwrap();
            assert_eq!(is_match, !expected.is_empty(), "{pattern} in {text:?}");
        }
    }
}
