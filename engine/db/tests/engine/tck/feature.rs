//! The part of Gherkin that the TCK is written in.

use std::path::Path;

#[derive(Clone, Default)]
pub struct Step {
    /// Without its keyword.
    pub text: String,
    pub document: String,
    pub table: Vec<Vec<String>>,
}

#[derive(Clone, Default)]
pub struct Scenario {
    pub name: String,
    pub steps: Vec<Step>,
}

/// Every scenario below a folder, with outlines expanded and without those marked `@ignore`.
pub fn read_all(path: &Path) -> Vec<Scenario> {
    if path.is_file() {
        return read(
            &path.file_stem().unwrap().to_string_lossy(),
            &std::fs::read_to_string(path).unwrap(),
        );
    }
    let mut children = Vec::from_iter(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    children.sort();
    children.iter().flat_map(|child| read_all(child)).collect()
}

fn cells(line: &str) -> Vec<String> {
    let (mut cells, mut cell, mut characters) = (Vec::new(), String::new(), line.chars().skip(1));
    while let Some(character) = characters.next() {
        match (character, (character == '\\').then(|| characters.next()).flatten()) {
            ('|', _) => cells.push(std::mem::take(&mut cell).trim_matches(' ').to_owned()),
            (_, Some('n')) => cell.push('\n'),
            (_, Some(escaped @ ('|' | '\\'))) => cell.push(escaped),
            (character, next) => cell.extend([Some(character), next].into_iter().flatten()),
        }
    }
    cells
}

fn read(file: &str, text: &str) -> Vec<Scenario> {
    // An outline's examples are read as steps of their own, and taken out below.
    let (mut blocks, mut ignored) = (Vec::<(Scenario, bool)>::new(), false);
    let mut lines = text.lines();
    while let Some(raw) = lines.next() {
        let (line, steps) =
            (raw.trim(), blocks.last_mut().map(|(scenario, _)| &mut scenario.steps));
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match (keyword, steps) {
            ("Scenario" | "Scenario:" | "Background:", _) => {
                let name = line.split_once(':').unwrap().1.trim().to_owned();
                blocks.push((Scenario { name, steps: Vec::new() }, std::mem::take(&mut ignored)));
            }
            ("Given" | "And" | "When" | "Then" | "Examples:", Some(steps)) => {
                steps.push(Step { text: rest.to_owned(), ..Step::default() });
            }
            ("\"\"\"", Some(steps)) => {
                let indent = raw.find('"').unwrap();
                let body = lines.by_ref().take_while(|line| line.trim() != "\"\"\"");
                steps.last_mut().unwrap().document =
                    Vec::from_iter(body.map(|it| it.get(indent..).unwrap_or(""))).join("\n");
            }
            (_, Some(steps)) if line.starts_with('|') => {
                steps.last_mut().unwrap().table.push(cells(line))
            }
            _ => ignored |= line.starts_with('@') && line.contains("@ignore"),
        }
    }
    let background = blocks
        .iter()
        .find(|(it, _)| it.name.is_empty())
        .map(|(it, _)| it.steps.clone())
        .unwrap_or_default();
    let kept =
        blocks.into_iter().filter(|(scenario, ignored)| !ignored && !scenario.name.is_empty());
    kept.flat_map(|(Scenario { name, steps }, _)| {
        let (examples, steps): (Vec<_>, Vec<_>) =
            [background.clone(), steps].concat().into_iter().partition(|it| it.text.is_empty());
        expand(Scenario { name: format!("{file} {name}"), steps }, &examples)
    })
    .collect()
}

fn expand(outline: Scenario, examples: &[Step]) -> Vec<Scenario> {
    let rows = examples.iter().flat_map(|it| it.table[1..].iter().map(|row| (&it.table[0], row)));
    let scenarios = rows.zip(1..).map(|((names, values), number)| {
        let mut scenario =
            Scenario { name: format!("{} #{number}", outline.name), ..outline.clone() };
        for step in &mut scenario.steps {
            for text in [&mut step.text, &mut step.document]
                .into_iter()
                .chain(step.table.iter_mut().flatten())
            {
                *text = names.iter().zip(values).fold(text.clone(), |text, (name, value)| {
                    text.replace(&format!("<{name}>"), value)
                });
            }
        }
        scenario
    });
    if examples.is_empty() { vec![outline] } else { scenarios.collect() }
}
