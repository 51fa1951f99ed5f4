//! What a connection may do after its transaction was rolled back for sitting idle.
//!
//! Its client does not know yet, and would send the rest of the transaction, which must not commit
//! statement by statement. So the connection can only read until the client ends the transaction.

use weft_cypher::ast::Control;

use crate::error::CommandError;
use crate::state::Session;

/// A longer text is no statement that ends a transaction, and is not worth parsing here.
const TEXT_MAX: usize = 1024;

/// Lifts the restriction if `text` ends the transaction. Returns true if nothing is left to run.
pub fn settle(session: &mut Session, text: &str) -> Result<bool, CommandError> {
    let outcome = match control(text) {
        Some(Control::Rollback) => Ok(true),
        Some(Control::Commit) => Err(CommandError::TransactionExpired),
        Some(Control::Begin) => Ok(false),
        _ => return Ok(false),
    };
    session.transaction_expired = false;
    outcome
}

fn control(text: &str) -> Option<Control> {
    let short = (text.len() <= TEXT_MAX).then_some(text)?;
    weft_cypher::parse_opening(weft_cypher::skip_prefix(short)).ok()?.control
}
