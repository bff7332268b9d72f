//! Reads one service day of a GTFS feed.
//!
//! The tables go through the reader of all others, and not through a GTFS crate. So they get its limits
//! on unpacking and its encodings, and only the two ends of each trip are kept.

mod calendar;
mod feed;
mod stops;
mod trips;

pub(crate) use feed::{FEED_TABLES, Feed};
