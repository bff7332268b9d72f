//! The work rules and the pay, as a rules file states them. `docs/timetables.md` explains each key.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use crate::base::decimal::is_multiple;

pub(crate) type Minutes = i32;
/// A rate or a share in millionths, so that pay is exact.
pub(crate) type Millionths = i64;

/// Stands for a missing limit. Sums of a few of these do not overflow.
pub(crate) const UNLIMITED: Minutes = Minutes::MAX / 8;
pub(crate) const MILLION: i64 = 1_000_000;
/// The most ways to end a stint.
pub(crate) const MOST_WAYS: usize = 4;
const MOST_HOURS: u32 = 9999;
const LARGEST_RATE: f64 = 1e9;
const LARGEST_SHARE: f64 = 100.0;

/// The work rules and the pay. The default has no limit and no cost.
///
/// Get them from [`Rules::read`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rules {
    pub(crate) connection: ConnectionRules,
    pub(crate) duty: DutyRules,
    pub(crate) stint: StintRules,
    pub(crate) breaks: BreakRules,
    pub(crate) pairing: PairingRules,
    pub(crate) credit: CreditRules,
    pub(crate) cost: Costs,
}

/// Declares a section of the file, with the reader and the default of each key.
macro_rules! section {
    ($name:ident { $($key:ident: $kind:ty = $default:expr $(=> $reader:literal)?,)* }) => {
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct $name {
            $($(#[serde(deserialize_with = $reader)])? pub $key: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }
    };
}

section!(ConnectionRules {
    min: Minutes = 0 => "duration",
    max: Minutes = UNLIMITED => "duration",
    deadheads: bool = false,
});

section!(DutyRules {
    sign_on: Minutes = 0 => "duration",
    sign_off: Minutes = 0 => "duration",
    min_span: Minutes = 0 => "duration",
    max_span: Minutes = UNLIMITED => "duration",
    max_driving: Minutes = UNLIMITED => "duration",
    max_work: Minutes = UNLIMITED => "duration",
    max_legs: u32 = u32::MAX,
    split_from: Minutes = UNLIMITED => "duration",
});

section!(StintRules {
    max_driving: Minutes = UNLIMITED => "duration",
    breaks: Vec<Way> = Vec::new() => "ways",
});

section!(BreakRules {
    shortest: Minutes = 0 => "duration",
    needed_from: Minutes = UNLIMITED => "duration",
    first_within: Minutes = UNLIMITED => "duration",
    main: Minutes = 0 => "duration",
    totals: Vec<Total> = Vec::new(),
    unpaid: Option<UnpaidRules> = None,
});

section!(UnpaidRules {
    margin: Minutes = 0 => "duration",
    max: Minutes = UNLIMITED => "duration",
    centred_margin: Minutes = 0 => "duration",
    centred_max: Option<Minutes> = None => "some_duration",
});

section!(PairingRules {
    min_rest: Minutes = UNLIMITED => "duration",
    max_rest: Minutes = UNLIMITED => "duration",
    max_duties: u32 = u32::MAX,
    max_span: Minutes = UNLIMITED => "duration",
});

section!(CreditRules {
    guarantee: Minutes = 0 => "duration",
    work_share: Millionths = 0 => "share",
    deadhead_share: Millionths = 0 => "share",
    span_share: Millionths = 0 => "share",
});

section!(Costs {
    credit_hour: Millionths = 0 => "rate",
    span_hour: Millionths = 0 => "rate",
    travel_hour: Millionths = 0 => "rate",
    duty: Millionths = 0 => "rate",
    rest: Millionths = 0 => "rate",
    deadhead: Millionths = 0 => "rate",
    vehicle_change: Millionths = 0 => "rate",
    split: Millionths = 0 => "rate",
});

/// So many gaps of that length end a stint.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Way {
    pub count: u8,
    #[serde(deserialize_with = "duration")]
    pub length: Minutes,
}

/// Work over so long needs that total of breaks.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Total {
    #[serde(deserialize_with = "duration")]
    pub work_over: Minutes,
    #[serde(deserialize_with = "duration")]
    pub total: Minutes,
}

impl Rules {
    /// A commented rules file for a bus operator to start from. It is an example, and not the law.
    pub const BUS_EXAMPLE: &str = include_str!("../../datasets/bus-rules.toml");
    /// The same for an airline.
    pub const AIRLINE_EXAMPLE: &str = include_str!("../../datasets/air-rules.toml");

    /// The most that any duty's unpaid breaks come to.
    pub(crate) fn most_unpaid(&self) -> Minutes {
        let most = |unpaid: &UnpaidRules| unpaid.max.max(unpaid.centred_max.unwrap_or(0));
        self.breaks.unpaid.as_ref().map_or(0, most)
    }

    /// Whether a pairing may have several duties.
    pub(crate) fn has_rests(&self) -> bool {
        self.pairing.min_rest < UNLIMITED && self.pairing.max_duties > 1
    }

    pub(crate) fn longest_duty(&self) -> Minutes {
        self.duty.max_span.min(self.pairing.max_span)
    }

    pub(crate) fn longest_pairing(&self) -> Minutes {
        if self.has_rests() {
            self.pairing.max_span
        } else {
            self.longest_duty()
        }
    }
}

fn duration<'de, D: Deserializer<'de>>(source: D) -> Result<Minutes, D::Error> {
    let parse = |text: String| {
        let (hours, minutes) = text.trim().split_once(':')?;
        let hours = hours
            .parse::<u32>()
            .ok()
            .filter(|&hours| hours <= MOST_HOURS)?;
        let minutes = minutes
            .parse::<u32>()
            .ok()
            .filter(|&own| own < 60 && minutes.len() == 2)?;
        Some((60 * hours + minutes) as Minutes)
    };
    let cause = || {
        D::Error::custom(format!(
            "expected hours and minutes in quotes, from \"0:00\" to \"{MOST_HOURS}:59\""
        ))
    };
    String::deserialize(source)
        .ok()
        .and_then(parse)
        .ok_or_else(cause)
}

fn some_duration<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Minutes>, D::Error> {
    duration(source).map(Some)
}

fn millionths<'de, D: Deserializer<'de>>(source: D, largest: f64) -> Result<Millionths, D::Error> {
    let is_fit =
        |&value: &f64| (0.0..=largest).contains(&value) && is_multiple(value, MILLION as f64);
    let cause = || {
        D::Error::custom(format!(
            "expected a number from 0 to {largest}, with at most six decimals"
        ))
    };
    let value = f64::deserialize(source)
        .ok()
        .filter(is_fit)
        .ok_or_else(cause)?;
    Ok((value * MILLION as f64).round() as Millionths)
}

fn rate<'de, D: Deserializer<'de>>(source: D) -> Result<Millionths, D::Error> {
    millionths(source, LARGEST_RATE)
}

fn share<'de, D: Deserializer<'de>>(source: D) -> Result<Millionths, D::Error> {
    millionths(source, LARGEST_SHARE)
}

fn ways<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<Way>, D::Error> {
    let ways = Some(Vec::deserialize(source)?).filter(|ways| ways.len() <= MOST_WAYS);
    ways.ok_or_else(|| D::Error::custom(format!("a stint can end in at most {MOST_WAYS} ways")))
}
