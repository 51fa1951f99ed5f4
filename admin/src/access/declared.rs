//! Users and roles that files declare: `user` and `role` lines, in the configuration or `aclfile`.
//!
//! The database has the last word on who exists. A line is applied when it is new or has changed,
//! and undone when it goes, so neither a restart undoes ACL SETUSER nor is an edit ignored.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest as _, Sha256};

use super::{DEFAULT_USER, Digest, Directory, DirectoryError, Secret, User, Vocabulary};
use crate::settings::{Lines, Origin, replace_file};

/// One line. It has no `Debug`, since it may hold a password.
#[derive(Clone)]
pub struct Declaration {
    pub origin: Origin,
    pub is_role: bool,
    pub name: String,
    pub rules: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum DeclarationError {
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("{0}: a line must be UTF-8, and start with 'user <name>' or 'role <name>'")]
    Malformed(Origin),
    #[error("{origin}: '{name}' is declared twice")]
    Duplicate { origin: Origin, name: String },
    #[error("{origin}: {source}")]
    Invalid { origin: Origin, source: DirectoryError },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    /// Only what has changed in the files since they were last applied.
    Changes,
    /// Every line, and everyone who has none is removed.
    Everything,
}

impl Declaration {
    /// `None` if there is no name among the words that follow `user` or `role`.
    pub fn new(origin: Origin, is_role: bool, words: &[String]) -> Option<Self> {
        let (name, rules) = words.split_first()?;
        Some(Self { origin, is_role, name: name.clone(), rules: rules.to_vec() })
    }

    /// `user <name>` or `role <name>`.
    pub fn subject(&self) -> String {
        format!("{} {}", if self.is_role { "role" } else { "user" }, self.name)
    }

    fn text(&self) -> String {
        format!("{} {}", self.subject(), self.rules.join(" "))
    }

    /// A line that gives a password away is remembered as safely as a password.
    fn fingerprint(&self) -> String {
        let is_telling = |rule: &String| match rule.as_bytes() {
            [b'#' | b'!', hash @ ..] => Secret::parse(hash).is_none(),
            other => matches!(other, [b'>' | b'<', ..]),
        };
        match self.rules.iter().any(is_telling) {
            true => Secret::new(&Digest::of(self.text().as_bytes())).to_string(),
            false => hex::encode(Sha256::digest(self.text())),
        }
    }

    fn fits(&self, fingerprint: &str) -> bool {
        match Secret::parse(fingerprint.as_bytes()) {
            Some(secret) => secret.verify(&Digest::of(self.text().as_bytes())),
            None => hex::encode(Sha256::digest(self.text())) == fingerprint,
        }
    }

    /// The error goes to the log, so it keeps a rule only if that cannot be a password.
    fn refusal(&self, mut source: DirectoryError) -> DeclarationError {
        if let DirectoryError::Rule { rule, .. } = &mut source
            && !(rule.starts_with(['+', '-', '~', '%', '&']) || rule.starts_with("role:"))
        {
            let place = self.rules.iter().position(|word| word.starts_with(rule.as_str()));
            *rule = place.map_or("(...)".to_owned(), |at| format!("number {}", at + 1));
        }
        DeclarationError::Invalid { origin: self.origin.clone(), source }
    }
}

impl Directory {
    pub fn merge(
        &mut self,
        lines: &[Declaration],
        merge: Merge,
        vocabulary: Vocabulary,
    ) -> Result<(), DeclarationError> {
        let mut present = BTreeSet::new();
        if let Some(line) = lines.iter().find(|line| !present.insert(line.subject())) {
            let (origin, name) = (line.origin.clone(), line.name.clone());
            return Err(DeclarationError::Duplicate { origin, name });
        }
        let before: Vec<String> = match merge {
            Merge::Changes => self.declared.keys().cloned().collect(),
            Merge::Everything => self.lines().map(|(subject, _)| subject).collect(),
        };
        before.iter().filter(|it| !present.contains(*it)).for_each(|gone| self.forget(gone));
        self.declared.retain(|subject, _| merge == Merge::Changes && present.contains(subject));

        let (roles, users): (Vec<_>, Vec<_>) = lines.iter().partition(|line| line.is_role);
        for line in roles.into_iter().chain(users) {
            if self.declared.get(&line.subject()).is_some_and(|known| line.fits(known)) {
                continue;
            }
            let rules = ["reset"].into_iter().chain(line.rules.iter().map(String::as_str));
            let outcome = match line.is_role {
                true => self.set_role(&line.name, rules, vocabulary),
                false => self.set_user(&line.name, rules, vocabulary),
            };
            outcome.map_err(|error| line.refusal(error))?;
            self.declared.insert(line.subject(), Arc::new(line.fingerprint()));
        }
        Ok(())
    }

    fn forget(&mut self, subject: &str) {
        match subject.split_once(' ').unwrap_or_default() {
            ("role", name) => {
                self.roles.remove(name);
                let has_it = |user: &User| user.roles.iter().any(|role| role == name);
                for user in self.users.values_mut().filter(|user| has_it(user)) {
                    Arc::make_mut(user).roles.retain(|role| role != name);
                }
            }
            (_, DEFAULT_USER) => {
                self.users.insert(DEFAULT_USER.to_owned(), Arc::new(User::unrestricted()));
            }
            (_, name) => _ = self.remove_user(name),
        }
    }

    /// The subject and the rules of a line for each role and each user.
    pub fn lines(&self) -> impl Iterator<Item = (String, String)> {
        let roles = self.roles.iter().map(|(name, it)| (format!("role {name}"), it.to_string()));
        roles.chain(self.users.iter().map(|(name, it)| (format!("user {name}"), it.to_string())))
    }

    /// Notes that a file now has these subjects as [`Self::lines`] gives them, or lacks them if
    /// they do not exist, so that the next start finds nothing to apply.
    pub fn note_written(&mut self, subjects: &BTreeSet<String>) {
        self.declared.retain(|subject, _| !subjects.contains(subject));
        let lines: Vec<_> = self.lines().filter(|(it, _)| subjects.contains(it)).collect();
        for (subject, rules) in lines {
            let fingerprint = hex::encode(Sha256::digest(format!("{subject} {rules}")));
            self.declared.insert(subject, Arc::new(fingerprint));
        }
    }
}

/// As in Redis, its words are never quoted.
pub fn read_acl_file(path: &Path) -> Result<Vec<Declaration>, DeclarationError> {
    let unreadable = |source| DeclarationError::Unreadable { path: path.to_owned(), source };
    let mut declarations = Vec::new();
    for (number, line) in (1..).zip(Lines::read(path).map_err(unreadable)?.lines) {
        if matches!(line.trim_ascii_start(), [] | [b'#', ..]) {
            continue;
        }
        let origin = Origin::Line(path.to_owned(), number);
        let words = str::from_utf8(&line).unwrap_or_default().split_ascii_whitespace();
        let declaration = match &words.map(str::to_owned).collect::<Vec<_>>()[..] {
            [kind, rest @ ..] if kind == "user" || kind == "role" => {
                Declaration::new(origin.clone(), kind == "role", rest)
            }
            _ => None,
        };
        declarations.push(declaration.ok_or(DeclarationError::Malformed(origin))?);
    }
    Ok(declarations)
}

/// Makes the file declare everyone.
pub fn write_acl_file(path: &Path, directory: &mut Directory) -> io::Result<()> {
    let lines = directory.lines().map(|(subject, rules)| format!("{subject} {rules}\n"));
    replace_file(path, lines.collect::<String>().as_bytes())?;
    directory.declared.clear();
    directory.note_written(&directory.lines().map(|(subject, _)| subject).collect());
    Ok(())
}
