//! Random queries whose answer does not depend on the plan: no expression can fail, and every
//! LIMIT follows a total order.

use fastrand::Rng;

use super::model::{LABELS, TEXTS, TYPES, VALUES};
use super::pick;

#[derive(Clone, Default)]
struct Scope {
    nodes: Vec<String>,
    relationships: Vec<String>,
    values: Vec<String>,
}

pub struct Generator<'a> {
    rng: &'a mut Rng,
    scope: Scope,
    names: usize,
    depth: usize,
}

impl<'a> Generator<'a> {
    pub fn new(rng: &'a mut Rng) -> Self {
        Self { rng, scope: Scope::default(), names: 0, depth: 0 }
    }

    fn one_in(&mut self, chances: u8) -> bool {
        self.rng.u8(..chances) == 0
    }

    fn of(&mut self, texts: &[&'static str]) -> &'static str {
        pick(self.rng, texts)
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn known_node(&mut self) -> String {
        pick(self.rng, &self.scope.nodes)
    }

    fn entity(&mut self) -> String {
        pick(self.rng, &[&self.scope.nodes[..], &self.scope.relationships].concat())
    }

    fn property(&mut self) -> String {
        format!("{}.{}", self.entity(), self.of(&["p", "p", "q", "q", "u"]))
    }

    fn value(&mut self) -> String {
        match self.rng.u8(..7) {
            0 | 1 => self.property(),
            2 if !self.scope.values.is_empty() => pick(self.rng, &self.scope.values),
            2..=4 => self.rng.u8(..3).to_string(),
            _ => self.of(VALUES).to_owned(),
        }
    }

    /// Builds something whose variables are gone afterwards.
    fn nested(&mut self, build: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.clone();
        self.depth += 1;
        let text = build(self);
        (self.scope, self.depth) = (outer, self.depth - 1);
        text
    }

    fn predicate(&mut self) -> String {
        match self.rng.u8(..if self.depth < 2 { 17 } else { 11 }) {
            0..=2 => format!("{} = {}", self.property(), self.value()),
            3 | 4 => {
                format!("{} {} {}", self.property(), self.of(&["<", ">=", "<>"]), self.value())
            }
            5 => format!("{} <= {} <= {}", self.value(), self.property(), self.value()),
            6 => format!("{} IN [{}, {}, 1]", self.property(), self.value(), self.value()),
            7 => format!("{}.s STARTS WITH {}", self.entity(), self.of(TEXTS)),
            8 => format!("{} IS {}NULL", self.property(), self.of(&["", "NOT "])),
            9 => format!("{}:{}", self.known_node(), self.of(&["A", "B", "A|B", "!A", "A&B"])),
            10 => format!("id({}) IN [{}, 2]", self.entity(), self.value()),
            11 | 12 => self.nested(|it| format!("({} OR {})", it.predicate(), it.predicate())),
            13 => self.nested(|it| format!("{} AND {}", it.predicate(), it.predicate())),
            14 => self.nested(|it| format!("NOT ({})", it.predicate())),
            15 => {
                self.nested(|it| format!("{}EXISTS {{ {} }}", it.of(&["", "NOT "]), it.matching()))
            }
            _ => self.nested(|it| format!("COUNT {{ {} }} > 1", it.matching())),
        }
    }

    fn inline(&mut self) -> String {
        if self.one_in(8) { format!(" {{q: {}}}", self.rng.u8(..3)) } else { String::new() }
    }

    fn node(&mut self, reuse: bool) -> String {
        let name = if reuse && !self.scope.nodes.is_empty() {
            self.known_node()
        } else if !self.scope.nodes.is_empty() && self.one_in(4) {
            String::new()
        } else {
            let name = self.name();
            self.scope.nodes.push(name.clone());
            name
        };
        format!("({name}{}{})", self.of(&["", "", ":A", ":A", ":B", ":A:B"]), self.inline())
    }

    /// `earlier` are the relationships that this clause may still match again.
    fn link(&mut self, earlier: &mut Vec<String>, tests: &mut Vec<String>) -> String {
        let (name, kind) = (self.name(), self.of(&["", "", ":R", ":R", ":S", ":R|S"]));
        let length = self.of(&["*0..1", "*1..2", "*..3", "*2", "*0..2"]);
        let detail = match self.rng.u8(..10) {
            0 | 1 => format!("{kind}{length}{}", self.inline()),
            2 => {
                let quantifier = self.of(&["all", "none", "any"]);
                tests.push(format!("{quantifier}(r IN {name} WHERE r.q > 0)"));
                format!("{name}{kind}{length}")
            }
            3 if !earlier.is_empty() => format!("{}{kind}", earlier.remove(0)),
            3..=6 => {
                self.scope.relationships.push(name.clone());
                format!("{name}{kind}{}", self.inline())
            }
            _ => format!("{kind}{}", self.inline()),
        };
        let (left, right) = pick(self.rng, &[("", ">"), ("<", ""), ("", "")]);
        format!("{left}-[{detail}]-{right}")
    }

    fn matching(&mut self) -> String {
        let (mut earlier, mut tests) = (self.scope.relationships.clone(), Vec::new());
        let (first, mut parts) = (self.scope.nodes.len(), Vec::new());
        for _ in 0..pick(self.rng, &[1, 1, 2]) {
            let attached = !self.one_in(3);
            let mut part = self.node(attached);
            for _ in 0..pick(self.rng, &[0, 1, 1, 1, 2]) {
                let closes = self.one_in(6);
                part = part + &self.link(&mut earlier, &mut tests) + &self.node(closes);
            }
            if self.one_in(8) {
                let path = self.name();
                tests.push(format!("none(n IN nodes({path}) WHERE n.u = 1)"));
                part = format!("{path} = {part}");
            }
            parts.push(part);
        }
        let mut text = format!("MATCH {}", parts.join(", "));
        if self.scope.nodes.len() > first && self.one_in(8) {
            text += &format!(" USING JOIN ON {}", pick(self.rng, &self.scope.nodes[first..]));
        }
        for _ in 0..pick(self.rng, &[0, 0, 1, 1, 2]) {
            tests.push(self.predicate());
        }
        if tests.is_empty() { text } else { format!("{text} WHERE {}", tests.join(" AND ")) }
    }

    fn aggregate(&mut self) -> String {
        match self.rng.u8(..7) {
            0 | 1 => "count(*)".to_owned(),
            2 => format!("count({})", self.entity()),
            3 => format!("count(DISTINCT {})", self.value()),
            4 => format!("sum({}.q)", self.entity()),
            _ => format!("{}({}.q)", self.of(&["min", "max"]), self.entity()),
        }
    }

    /// Projects a node and a value, under the names that it returns.
    fn projection(&mut self, [node, value]: &[String; 2]) -> String {
        let computed = if self.one_in(3) { self.aggregate() } else { self.value() };
        let distinct = self.of(&["", "", "DISTINCT "]);
        let text = format!("{distinct}{} AS {node}, {computed} AS {value}", self.known_node());
        if !self.one_in(3) {
            return text;
        }
        let (order, cut) =
            (self.of(&["", " DESC"]), self.of(&["LIMIT 3", "SKIP 1 LIMIT 4", "SKIP 2"]));
        format!("{text} ORDER BY {value}{order}, {node} {cut}")
    }

    fn clause(&mut self) -> String {
        let names = [self.name(), self.name()];
        let [node, value] = names.clone();
        match self.rng.u8(..if self.depth == 0 { 10 } else { 7 }) {
            0..=2 => self.matching(),
            3 | 4 => format!("OPTIONAL {}", self.matching()),
            5 => format!("WITH * WHERE {}", self.predicate()),
            6 => {
                let text = format!("UNWIND [{}, {}] AS {value}", self.value(), self.value());
                self.scope.values.push(value);
                text
            }
            7 => {
                let text = format!("WITH {}", self.projection(&names));
                self.scope = Scope { nodes: vec![node], values: vec![value], ..Scope::default() };
                text
            }
            _ => {
                let text =
                    format!("{}CALL (*) {{ {} }}", self.of(&["", "OPTIONAL "]), self.union(&names));
                self.scope.nodes.push(node);
                self.scope.values.push(value);
                text
            }
        }
    }

    fn reading(&mut self) -> String {
        let first = self.matching();
        (0..self.rng.usize(..3 - self.depth)).fold(first, |text, _| text + " " + &self.clause())
    }

    fn union(&mut self, names: &[String; 2]) -> String {
        let branch = |it: &mut Self| format!("{} RETURN {}", it.reading(), it.projection(names));
        let first = self.nested(branch);
        match self.of(&["", "", "UNION", "UNION ALL"]) {
            "" => first,
            union => format!("{first} {union} {}", self.nested(branch)),
        }
    }

    pub fn read(mut self) -> String {
        let names = [self.name(), self.name()];
        match self.rng.u8(..8) {
            0 => self.union(&names),
            1 => format!("{} RETURN {}", self.reading(), self.aggregate()),
            2 => format!("{} RETURN {}, {} AS last", self.reading(), self.entity(), self.value()),
            _ => format!("{} RETURN {}", self.reading(), self.projection(&names)),
        }
    }

    pub fn write(mut self) -> String {
        let reading = self.reading();
        let (a, b, entity) = (self.known_node(), self.known_node(), self.entity());
        let (label, kind, value) = (self.of(LABELS), self.of(TYPES), self.of(VALUES));
        // Ids are given in the order of rows, so whatever creates must fix that order.
        let few = format!(
            "WITH DISTINCT {a} AS a, {b} AS b WHERE a IS NOT NULL AND b IS NOT NULL \
             WITH a, b ORDER BY a, b LIMIT 2"
        );
        let q = self.rng.u8(..4);
        let change = match self.rng.u8(..9) {
            0 | 1 => format!("SET {entity}.p = {value}, {entity}.q = {q}"),
            2 => format!("{} {a}:{label}", self.of(&["SET", "REMOVE"])),
            3 => format!("REMOVE {entity}.{}", self.of(&["p", "q", "s"])),
            4 => format!("WITH {entity} AS e ORDER BY e LIMIT 1 DETACH DELETE e"),
            5 => {
                format!("{few} CREATE (a)-[:{kind} {{p: b.p}}]->(:{label} {{p: {value}, q: a.q}})")
            }
            6 => format!("{few} MERGE (a)-[r:{kind} {{q: {q}}}]->(b) ON MATCH SET r.p = {value}"),
            7 => format!("{few} MERGE (n:{label} {{q: {q}}}) ON CREATE SET n.p = a.p"),
            _ => format!("{few} FOREACH (n IN [a, b] | SET n += {{p: {value}, s: 'ab'}})"),
        };
        format!("{reading} {change}")
    }
}
