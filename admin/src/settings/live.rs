//! The settings of a running server. Readers never lock; a change swaps in a whole new copy.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_swap::{ArcSwap, Guard};
use parking_lot::Mutex;

use super::foreign::{self, Verdict};
use super::rewrite::{RewriteError, rewrite};
use super::{Change, Conflict, Setting, Settings, ValueError};
use crate::access::Directory;

/// Which names a change uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// CONFIG SET's, which are the file's.
    Redis,
    /// GRAPH.CONFIG SET's.
    Graph,
}

/// Names and values are as the client typed them.
#[derive(Debug, thiserror::Error)]
pub enum ChangeError {
    #[error("unknown setting")]
    Unknown { name: String },
    #[error("can't set immutable config")]
    Immutable { name: String },
    #[error("{source}")]
    Value { name: String, value: String, source: ValueError },
    #[error("{reason}")]
    Unsupported { name: String, reason: &'static str },
    #[error("{source}")]
    Conflict { name: String, source: Conflict },
}

impl ChangeError {
    pub fn name(&self) -> &str {
        let (Self::Unknown { name }
        | Self::Immutable { name }
        | Self::Value { name, .. }
        | Self::Unsupported { name, .. }
        | Self::Conflict { name, .. }) = self;
        name
    }
}

pub struct LiveSettings {
    current: ArcSwap<Settings>,
    file: Option<PathBuf>,
    /// Orders changes and rewrites, so that none is lost.
    changing: Mutex<()>,
}

impl LiveSettings {
    pub fn new(settings: Settings, file: Option<PathBuf>) -> Self {
        Self { current: ArcSwap::from_pointee(settings), file, changing: Mutex::default() }
    }

    #[inline]
    pub fn get(&self) -> Guard<Arc<Settings>> {
        self.current.load()
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Changes all of `pairs` or none. `react` sees each new set of values, in order.
    pub fn change(
        &self,
        naming: Naming,
        pairs: &[(&str, &str)],
        react: impl FnOnce(&Settings),
    ) -> Result<(), ChangeError> {
        let _changing = self.changing.lock();
        let old = self.current.load_full();
        let mut new = Settings::clone(&old);
        for (name, value) in pairs {
            assign(&mut new, naming, name, value)?;
        }
        if let Some(source) = conflict(&old, &new) {
            let name = pairs.last().map_or("", |(name, _)| name).to_owned();
            return Err(ChangeError::Conflict { name, source });
        }
        react(&new);
        self.current.store(Arc::new(new));
        Ok(())
    }

    /// Records a change that the server has made by itself.
    pub fn adjust(&self, change: impl FnOnce(&mut Settings)) {
        let _changing = self.changing.lock();
        let mut new = Settings::clone(&self.current.load());
        change(&mut new);
        self.current.store(Arc::new(new));
    }

    /// Makes the configuration file give the current values, and its `user` and `role` lines tell
    /// the truth.
    pub fn rewrite(&self, users: &mut Directory) -> Result<(), RewriteError> {
        let _changing = self.changing.lock();
        rewrite(self.file().ok_or(RewriteError::NoFile)?, &self.get(), users)
    }
}

fn assign(new: &mut Settings, naming: Naming, name: &str, value: &str) -> Result<(), ChangeError> {
    let (setting, verdict) = match naming {
        Naming::Redis => (Setting::named(name), foreign::judge(name, value)),
        Naming::Graph => (Setting::graph_named(name), None),
    };
    let name = name.to_owned();
    match (setting, verdict) {
        (Some(setting), _) if setting.name == "query-timeout" && new.times_out_writes() => {
            Err(ChangeError::Conflict { name, source: Conflict::OldTimeout })
        }
        (Some(setting), _) if setting.change == Change::Anytime => (setting.write)(new, value)
            .map_err(|source| ChangeError::Value { name, value: value.to_owned(), source }),
        (Some(_), _) => Err(ChangeError::Immutable { name }),
        (None, Some(Verdict::Skip)) => {
            tracing::info!(setting = name, "Skipped a Redis setting that has no meaning here");
            Ok(())
        }
        (None, Some(Verdict::Warn(reason) | Verdict::Refuse(reason))) => {
            Err(ChangeError::Unsupported { name, reason })
        }
        (None, None) => Err(ChangeError::Unknown { name }),
    }
}

fn conflict(old: &Settings, new: &Settings) -> Option<Conflict> {
    if !new.default_exceeds_max() {
        None
    } else if new.timeout_default != old.timeout_default {
        Some(Conflict::DefaultAboveMax)
    } else {
        Some(Conflict::MaxBelowDefault)
    }
}
