//! CONFIG REWRITE: the smallest edit that makes the file give the current values.
//!
//! A changed setting is replaced on the line that gave it. If that line is in an included file, or
//! is a `loadmodule` line, or does not exist, a new line at the end overrides it. Comments and all
//! other lines stay as they are. A `user` or `role` line is brought up to date, but none is added:
//! the database keeps the users.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use tempfile::NamedTempFile;

use super::file::{ConfigError, Lines, Origin};
use super::load::Loaded;
use super::{SETTINGS, Settings};
use crate::access::Directory;

const HEADING: &[u8] = b"# Added by CONFIG REWRITE";

#[derive(Debug, thiserror::Error)]
pub enum RewriteError {
    #[error("The server is running without a config file")]
    NoFile,
    #[error("Rewriting config file: {0}")]
    Invalid(#[from] ConfigError),
    #[error("Rewriting config file: {0}")]
    Io(#[from] io::Error),
}

pub fn rewrite(path: &Path, current: &Settings, users: &mut Directory) -> Result<(), RewriteError> {
    let on_disk = Loaded::read(Some(path), &[])?;
    let Lines { mut lines, ending } = Lines::read(path)?;
    // Consent to lose data is for one start, and must not become permanent.
    for setting in SETTINGS.iter().filter(|setting| setting.name != "cut-damaged-log") {
        let value = setting.text(current);
        if value == setting.text(&on_disk.settings) {
            continue;
        }
        let directive = setting.directive(&value).into_bytes();
        if let Some((Origin::Line(file, number), true)) = on_disk.origins.get(setting.name)
            && file == path
            && let Some(line) = lines.get_mut(number - 1)
        {
            *line = directive;
            continue;
        }
        if !lines.iter().any(|line| line == HEADING) {
            lines.extend([Vec::new(), HEADING.to_vec()]);
        }
        lines.push(directive);
    }
    let (rules, mut rewritten) = (BTreeMap::from_iter(users.lines()), BTreeSet::new());
    // Without `requirepass`, a line that restated it would count again, with the old password.
    let revived = on_disk.restating.iter().filter(|_| current.requirepass.is_empty());
    for declaration in on_disk.users.iter().chain(revived) {
        if let Origin::Line(file, number) = &declaration.origin
            && file == path
            && let Some(line) = lines.get_mut(number - 1)
        {
            let subject = declaration.subject();
            let text = rules.get(&subject).map(|rules| quoted(&format!("{subject} {rules}")));
            *line = text.unwrap_or_default().into_bytes();
            rewritten.insert(subject);
        }
    }
    lines.push(Vec::new());
    replace_file(path, &lines.join(ending))?;
    users.note_written(&rewritten);
    Ok(())
}

/// Quotes the words that would otherwise be misread.
fn quoted(line: &str) -> String {
    let words = line.split(' ').map(|word| {
        let mut text = String::new();
        match word.contains(['"', '\'']) {
            true => weft_resp::words::quote(word.as_bytes(), &mut text),
            false => text.push_str(word),
        }
        text
    });
    words.collect::<Vec<_>>().join(" ")
}

/// A crash leaves the old file or the new one, with the old one's permissions. If there was none,
/// only its owner may read the new one.
pub fn replace_file(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.with_file_name(".");
    let mut new = NamedTempFile::new_in(&folder)?;
    new.write_all(content)?;
    if let Ok(old) = fs::metadata(path) {
        // Only root may give a file away, and anyone else may keep it.
        _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file().sync_all()?;
    new.persist(path)?;
    File::open(folder)?.sync_all()
}
