//! One user: how it logs in, and its rules.

use std::{fmt, str};

use super::rules::{RuleError, Rules, Vocabulary};
use super::secret::{Digest, Secret};

/// A wrong password may cost one run of Argon2 for each.
pub(super) const PASSWORDS_MAX: usize = 16;

/// At first it is switched off, has no way to log in, and may do nothing.
#[derive(Clone, Default)]
pub struct User {
    pub enabled: bool,
    /// Any password will do.
    pub nopass: bool,
    pub passwords: Vec<Secret>,
    pub rules: Rules,
    /// Further sets of rules, each of which stands alone.
    pub selectors: Vec<Rules>,
    pub roles: Vec<String>,
}

impl User {
    /// The default user of a new server.
    pub(super) fn unrestricted() -> Self {
        let mut user = Self::default();
        for rule in ["on", "nopass", "~*", "&*", "+@all"] {
            user.apply(rule.as_bytes(), |_, _| true).expect("these rules are valid");
        }
        user
    }

    /// Applies one rule. One that names a password may run Argon2.
    pub(super) fn apply(&mut self, rule: &[u8], vocabulary: Vocabulary) -> Result<(), RuleError> {
        match rule {
            [] => Ok(()),
            [b'>', password @ ..] => self.add_password(&Digest::of(password)),
            [b'<', password @ ..] => self.remove_password(&Digest::of(password)),
            [b'#', hash @ ..] => match Secret::parse(hash) {
                Some(secret) => self.add_secret(secret),
                None => self.add_password(&Digest::from_hex(hash).ok_or(RuleError::Hash)?),
            },
            [b'!', hash @ ..] => match Secret::parse(hash) {
                Some(secret) => self.remove_secret(|other| *other == secret),
                None => self.remove_password(&Digest::from_hex(hash).ok_or(RuleError::Hash)?),
            },
            _ => self.apply_text(str::from_utf8(rule).or(Err(RuleError::Syntax))?, vocabulary),
        }
    }

    fn apply_text(&mut self, rule: &str, vocabulary: Vocabulary) -> Result<(), RuleError> {
        match rule.to_ascii_lowercase().as_str() {
            "on" => self.enabled = true,
            "off" => self.enabled = false,
            "nopass" => (self.nopass, self.passwords) = (true, Vec::new()),
            "resetpass" => (self.nopass, self.passwords) = (false, Vec::new()),
            "reset" => *self = Self::default(),
            "clearselectors" => self.selectors.clear(),
            "resetroles" => self.roles.clear(),
            // RESTORE always checks its payload.
            "sanitize-payload" | "skip-sanitize-payload" => {}
            lower if lower.starts_with("role:") || lower.starts_with("-role:") => {
                let (verb, role) = rule.split_once(':').unwrap_or_default();
                self.roles.retain(|other| other != role);
                self.roles.extend((!verb.starts_with('-')).then(|| role.to_owned()));
            }
            _ if rule.starts_with('(') => self.add_selector(&rule[1..], vocabulary)?,
            _ => self.rules.apply(rule, vocabulary)?,
        }
        Ok(())
    }

    fn add_selector(&mut self, rest: &str, vocabulary: Vocabulary) -> Result<(), RuleError> {
        let mut selector = Rules::default();
        for rule in rest.strip_suffix(')').ok_or(RuleError::OpenSelector)?.split_whitespace() {
            // It would end the selector when the user's line is read back.
            if rule.ends_with(')') {
                return Err(RuleError::Syntax);
            }
            selector.apply(rule, vocabulary)?;
        }
        if !self.selectors.contains(&selector) {
            self.selectors.push(selector);
        }
        Ok(())
    }

    fn add_password(&mut self, password: &Digest) -> Result<(), RuleError> {
        let is_new = !self.passwords.iter().any(|secret| secret.verify(password));
        if is_new { self.add_secret(Secret::new(password)) } else { Ok(()) }
    }

    fn add_secret(&mut self, secret: Secret) -> Result<(), RuleError> {
        if !self.passwords.contains(&secret) {
            self.passwords.push(secret);
        }
        self.nopass = false;
        if self.passwords.len() > PASSWORDS_MAX { Err(RuleError::TooManyPasswords) } else { Ok(()) }
    }

    fn remove_password(&mut self, password: &Digest) -> Result<(), RuleError> {
        self.remove_secret(|secret| secret.verify(password))
    }

    fn remove_secret(&mut self, is_it: impl Fn(&Secret) -> bool) -> Result<(), RuleError> {
        let before = self.passwords.len();
        self.passwords.retain(|secret| !is_it(secret));
        if self.passwords.len() < before { Ok(()) } else { Err(RuleError::NoSuchPassword) }
    }
}

/// The rules that make this user from nothing.
impl fmt::Display for User {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.enabled { "on" } else { "off" })?;
        f.write_str(if self.nopass { " nopass" } else { "" })?;
        self.passwords.iter().try_for_each(|secret| write!(f, " #{secret}"))?;
        write!(f, " {}", self.rules)?;
        self.selectors.iter().try_for_each(|selector| write!(f, " ({selector})"))?;
        self.roles.iter().try_for_each(|role| write!(f, " role:{role}"))
    }
}

/// Joins the words of each selector, which may come as several, into one rule.
pub(super) fn join_selectors(words: impl IntoIterator<Item: AsRef<[u8]>>) -> Vec<Vec<u8>> {
    let mut rules: Vec<Vec<u8>> = Vec::new();
    for word in words {
        match rules.last_mut() {
            Some(open) if open.starts_with(b"(") && !open.ends_with(b")") => {
                open.push(b' ');
                open.extend(word.as_ref());
            }
            _ => rules.push(word.as_ref().to_vec()),
        }
    }
    rules
}
