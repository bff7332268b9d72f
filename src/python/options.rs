//! Reads keyword arguments into the library's settings and options.

use std::time::Duration;

use clap::ValueEnum;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::base::error::{Error, Result};
use crate::base::settings::{Preconditioner, Relaxation, Rlt, Settings, Solver};
use crate::io::options::ReadOptions;

/// One keyword argument.
struct Argument<'py> {
    name: String,
    value: Bound<'py, PyAny>,
}

impl<'py> Argument<'py> {
    fn get<T: FromPyObjectOwned<'py>>(&self, expected: &str) -> Result<T> {
        self.value.extract().map_err(|_| self.refusal(expected))
    }

    fn flag(&self) -> Result<bool> {
        self.get("True or False")
    }

    fn count<T: FromPyObjectOwned<'py>>(&self) -> Result<T> {
        self.get("a whole number from 0 up")
    }

    fn text(&self) -> Result<String> {
        self.get("a string")
    }

    fn bytes(&self) -> Result<u64> {
        let size: f64 = self.get("a number of bytes")?;
        (size > 0.0)
            .then_some(size as u64)
            .ok_or_else(|| self.refusal("a positive number of bytes"))
    }

    fn seconds(&self) -> Result<Duration> {
        let seconds: f64 = self.get("a number of seconds")?;
        (seconds >= 0.0)
            .then(|| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
            .ok_or_else(|| self.refusal("a number of seconds from 0 up"))
    }

    fn choice<T: Clone>(&self, choices: &[(impl AsRef<str>, T)]) -> Result<T> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| name.as_ref()).collect();
        let expected = format!("one of {}", names.join(", "));
        let given: String = self.get(&expected)?;
        let position = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&given));
        position
            .map(|position| choices[position].1.clone())
            .ok_or_else(|| self.refusal(&expected))
    }

    /// A choice under the name that the command gives it.
    fn named<T: ValueEnum>(&self) -> Result<Option<T>> {
        let with_name = |value: &T| {
            Some((
                value.to_possible_value()?.get_name().to_owned(),
                value.clone(),
            ))
        };
        let choices: Vec<(String, T)> = T::value_variants().iter().filter_map(with_name).collect();
        self.choice(&choices).map(Some)
    }

    fn refusal(&self, expected: &str) -> Error {
        Error::Invalid(format!(
            "{} should be {expected}, but is {:?}",
            self.name, self.value
        ))
    }

    fn unknown(&self) -> PyErr {
        PyTypeError::new_err(format!("unexpected keyword argument '{}'", self.name))
    }
}

/// `None` stands for the default.
fn arguments<'py>(given: &Bound<'py, PyDict>) -> impl Iterator<Item = Argument<'py>> {
    let chosen = given.iter().filter(|(_, value)| !value.is_none());
    chosen.map(|(name, value)| Argument {
        name: name.to_string(),
        value,
    })
}

/// The first of `relaxations` is the default.
pub(super) fn settings(given: &Bound<PyDict>, relaxations: &[Relaxation]) -> PyResult<Settings> {
    let mut settings = Settings {
        relaxation: relaxations[0],
        ..Settings::default()
    };
    let relaxations: Vec<_> = relaxations
        .iter()
        .map(|&each| (each.name(), each))
        .collect();
    for argument in arguments(given) {
        match argument.name.as_str() {
            "relaxation" => settings.relaxation = argument.choice(&relaxations)?,
            "time_limit" => settings.time_limit = argument.seconds()?,
            "iteration_limit" => settings.iteration_limit = Some(argument.count()?),
            "tolerance" => settings.tolerance = argument.get("a number")?,
            "solver" => settings.solver = argument.choice(&Solver::NAMED)?,
            "preconditioner" => {
                settings.preconditioner = argument.choice(&Preconditioner::NAMED)?
            }
            "threads" => settings.threads = Some(argument.count()?),
            "seed" => settings.seed = argument.count()?,
            "memory_limit" => settings.memory_limit = Some(argument.bytes()?),
            "presolve" => settings.presolve = argument.flag()?,
            "use_cuts" => settings.use_cuts = argument.flag()?,
            "rlt" => settings.rlt = argument.choice(&Rlt::NAMED)?,
            "use_blocks" => settings.use_blocks = argument.flag()?,
            "blocks" => settings.blocks = Some(argument.get("a whole number for each column")?),
            "block_size" => settings.block_size = Some(argument.count()?),
            "upper_bound" => settings.upper_bound = Some(argument.get("a number")?),
            "start" => settings.start = Some(argument.get("a schedule")?),
            "repair" => settings.repair = argument.flag()?,
            "gap" => settings.gap = Some(argument.get("a number")?),
            "symmetry" => settings.symmetry = argument.flag()?,
            "exact" => settings.exact = argument.flag()?,
            "search_time" => settings.search_time = argument.seconds()?,
            "full_certificate" => settings.full_certificate = argument.flag()?,
            _ => return Err(argument.unknown()),
        }
    }
    Ok(settings)
}

pub(super) fn read_options(given: &Bound<PyDict>) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    for argument in arguments(given) {
        match argument.name.as_str() {
            "input_format" => options.format = argument.named()?,
            "cover" => options.cover = argument.flag()?,
            "binary" => options.binary = argument.flag()?,
            "sheet" => options.sheet = Some(argument.text()?),
            "encoding" => options.set_encoding(&argument.text()?)?,
            "decimal" => options.decimal = argument.named()?,
            "pairing_column" => options.pairing_column = Some(argument.text()?),
            "cost_column" => options.cost_column = Some(argument.text()?),
            "task_column" => options.task_column = Some(argument.text()?),
            "ignore_task" => options.ignore_task = argument.get("a list of names")?,
            "flag_column" => options.flag_column = Some(argument.text()?),
            "task_separator" => options.task_separator = Some(argument.text()?),
            "date" => options.date = Some(argument.text()?),
            "date_order" => options.date_order = argument.named()?,
            "graph_format" => options.graph_format = argument.named()?,
            "first_line" => options.first_line = argument.named()?,
            "weight_column" => options.weight_column = Some(argument.text()?),
            "memory_limit" => options.memory_limit = Some(argument.bytes()?),
            _ => return Err(argument.unknown()),
        }
    }
    Ok(options)
}
