//! Slows down the guessing of passwords.
//!
//! Each failure puts its address in debt towards that user. While the debt is too large, further
//! attempts wait before they are checked. Right ones wait too: a guesser could otherwise take any
//! delay for a no. Nobody is ever locked out, and other addresses and users are not affected.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// The debt for one failure, and so the time between guesses in the long run.
const COST: Duration = Duration::from_millis(250);
/// The failures in a row that cause no wait.
const FREE: u32 = 8;
/// Beyond so many debtors, newcomers share one account.
const ACCOUNTS_MAX: usize = 10_000;

type Account = (Option<IpAddr>, String);

/// When each debt will have been paid off.
#[derive(Default)]
pub struct Throttle(Mutex<HashMap<Account, Instant>>);

impl Throttle {
    /// How long an attempt must wait before it asks again, if at all.
    pub fn delay(&self, from: Option<IpAddr>, user: &str, now: Instant) -> Option<Duration> {
        let debts = self.0.lock();
        let debt = debts.get(&account(&debts, from, user))?.saturating_duration_since(now);
        debt.checked_sub(COST * FREE).filter(|excess| !excess.is_zero())
    }

    pub fn note_failure(&self, from: Option<IpAddr>, user: &str, now: Instant) {
        let mut debts = self.0.lock();
        if debts.len() >= ACCOUNTS_MAX {
            debts.retain(|_, paid_at| *paid_at > now);
        }
        let account = account(&debts, from, user);
        let paid_at = debts.entry(account).or_insert(now);
        *paid_at = now.max(*paid_at) + COST;
    }
}

fn account(debts: &HashMap<Account, Instant>, from: Option<IpAddr>, user: &str) -> Account {
    // One machine commonly has a whole /64 to itself.
    let network = from.map(|address| match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    });
    let own = (network, user.to_owned());
    if debts.len() < ACCOUNTS_MAX || debts.contains_key(&own) { own } else { Account::default() }
}
