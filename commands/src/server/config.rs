//! CONFIG and its subcommands.

use weft_admin::glob;
use weft_admin::settings::{ChangeError, FIXED_ANSWERS, Naming, SETTINGS};
use weft_resp::Request;

use crate::call::{Call, Outcome, Word, pairs};
use crate::error::CommandError;
use crate::state::Traffic;

pub fn get(call: &mut Call) -> Outcome {
    let settings = call.server.settings.get();
    let patterns: Vec<_> = call.args.iter().map(<[u8]>::to_ascii_lowercase).collect();
    let own = SETTINGS.iter().map(|setting| (setting.name, setting.text(&settings)));
    let matching: Vec<_> = own
        .chain(FIXED_ANSWERS.map(|(name, value)| (name, value.to_owned())))
        .filter(|(name, _)| patterns.iter().any(|it| glob::matches(it, name.as_bytes())))
        .collect();
    call.reply.map(matching.len());
    for (name, value) in matching {
        call.reply.bulk(name);
        call.reply.bulk(value);
    }
    Ok(())
}

pub fn set(call: &mut Call) -> Outcome {
    match call.server.configure(Naming::Redis, &text_pairs(call.args)?) {
        Ok(()) => call.ok(),
        Err(ChangeError::Unknown { name }) => Err(CommandError::UnknownSetting(name).into()),
        Err(error) => Err(CommandError::Setting(error.into()).into()),
    }
}

pub fn text_pairs(words: Request<'_>) -> Result<Vec<(&str, &str)>, CommandError> {
    let pairs = pairs(words).ok_or(CommandError::Syntax)?;
    pairs.map(|(name, value)| Ok((name.text()?, value.text()?))).collect()
}

pub fn rewrite(call: &mut Call) -> Outcome {
    call.require_patience()?;
    call.server.settings.rewrite().map_err(|error| CommandError::Rewrite(error.into()))?;
    call.ok()
}

pub fn reset_statistics(call: &mut Call) -> Outcome {
    call.session.traffic = Traffic::default();
    call.session.meter.discard();
    call.server.clients.reset_statistics();
    call.ok()
}
