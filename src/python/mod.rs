//! The native half of the Python package. `python/setpart` wraps it, and `_native.pyi` there has
//! its types. Whatever can take long returns a `Job` at once.

mod certificate;
mod errors;
mod files;
mod generation;
mod instance;
mod job;
mod master;
mod module;
mod options;
mod quadratic;
mod report;
mod results;
mod scenario;
mod timetable;
