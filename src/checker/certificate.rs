//! A finished proof, and its file: one JSON object on each line.

use std::io::{BufRead, BufWriter, Read, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::replay::{Header, Replay};
use super::state::Checker;
use super::step::Step;
use super::timetable::TimetableProof;
use super::verdict::{Finding, Verdict};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Instance, Problem, Schedule, Stage};
use crate::timetable::CrewProblem;

/// Parsing a line takes several times its length, so one line may fill only this share of the
/// memory.
const LINE_SHARE: f64 = 0.125;
const FOR_A_TIMETABLE: &str = "the certificate is for a timetable; give that, with its --rules";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct End {
    /// The number of steps.
    end: usize,
    /// Whether another section follows.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    more: bool,
}

/// All that a bound rests on, in a form that can be checked without a solver.
#[derive(Clone)]
pub struct Certificate {
    /// For a timetable, whose pools the sections are then about.
    timetable: Option<TimetableProof>,
    /// One for each model that was solved.
    sections: Vec<Section>,
}

#[derive(Clone)]
struct Section {
    header: Header,
    steps: Vec<Arc<Step>>,
}

impl std::fmt::Debug for Certificate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let steps: usize = self
            .sections
            .iter()
            .map(|section| section.steps.len())
            .sum();
        write!(formatter, "Certificate {{ steps: {steps} }}")
    }
}

impl Certificate {
    pub(super) fn new(checker: &Checker, steps: Vec<Arc<Step>>) -> Self {
        let header = Header::claiming(checker);
        Self {
            timetable: None,
            sections: vec![Section { header, steps }],
        }
    }

    /// One certificate of those that the models of these stages have.
    pub(crate) fn of_stages(stages: impl IntoIterator<Item = (Stage, Self)>) -> Self {
        let sections = stages.into_iter().flat_map(|(stage, mut own)| {
            own.sections
                .iter_mut()
                .for_each(|section| section.header.stage = Some(stage));
            own.sections
        });
        Self {
            timetable: None,
            sections: sections.collect(),
        }
    }

    pub(crate) fn of_timetable(proof: TimetableProof, pools: Vec<Self>) -> Self {
        Self {
            timetable: Some(proof),
            sections: pools.into_iter().flat_map(|pool| pool.sections).collect(),
        }
    }

    /// The bound that one of a single model claims. `None` claims that there is no schedule.
    pub(crate) fn claim(&self) -> Option<f64> {
        self.sections[0].header.bound
    }

    /// Checks one of a timetable against its `problem`, beside any checked `schedule`.
    pub(crate) fn verdict_for(
        &self,
        problem: &CrewProblem,
        schedule: Option<&Schedule>,
    ) -> Result<Verdict> {
        let proof = self.timetable.as_ref().ok_or(Error::Rejected(
            "the certificate is for a pool of pairings, and not for a timetable".into(),
        ))?;
        let (mut sections, mut line) = (self.sections.iter(), 2);
        proof.verify(problem, schedule, |pool| {
            let Section { header, steps } = sections.next().ok_or(Error::Rejected(
                "the certificate of a pool is missing".into(),
            ))?;
            let problem = Problem::new(pool)?;
            let mut replay = Replay::new(&problem, header, line)?;
            steps.iter().try_for_each(|step| replay.apply(step))?;
            line += steps.len() + 2;
            // The costs of a pool may have a longer step than those of all pairings.
            Ok(problem.objective.round_up(replay.finish()?))
        })
    }

    /// Checks every step against `instance` and returns the bound that they prove, in the
    /// instance's own objective. `None` means that they prove it infeasible.
    pub fn verify(&self, instance: &Instance) -> Result<Option<f64>> {
        self.verify_beside(instance, None)
    }

    /// The same beside a checked `schedule`, which matters only where the fewest pairings come
    /// first: the bound is then on the cost at that schedule's penalty and count.
    pub fn verify_beside(
        &self,
        instance: &Instance,
        schedule: Option<&Schedule>,
    ) -> Result<Option<f64>> {
        if self.timetable.is_some() {
            return Err(Error::Rejected(FOR_A_TIMETABLE.into()));
        }
        let (mut findings, mut line) = (Vec::new(), 1);
        for Section { header, steps } in &self.sections {
            let apply_all =
                |replay: &mut Replay| steps.iter().try_for_each(|step| replay.apply(step));
            findings.push(check_section(
                instance,
                schedule,
                (header, line),
                apply_all,
            )?);
            line += steps.len() + 2;
        }
        Ok(Verdict::of(instance, &findings)?.bound)
    }

    /// Checks a certificate as it reads it, so that a large tree need not fit in memory.
    pub(crate) fn verify_stream(
        source: impl BufRead,
        instance: &Instance,
        schedule: Option<&Schedule>,
    ) -> Result<Verdict> {
        let (mut lines, mut findings) = (Lines::new(source), Vec::new());
        if lines.timetable()?.is_some() {
            return Err(Error::Rejected(FOR_A_TIMETABLE.into()));
        }
        while let Some(header) = lines.next_header()? {
            findings.push(check_section(
                instance,
                schedule,
                (&header, lines.number),
                |replay| {
                    while let Some(step) = lines.next_step()? {
                        replay.apply(&step)?;
                    }
                    Ok(())
                },
            )?);
        }
        Verdict::of(instance, &findings)
    }

    /// Writes the certificate. One that was read keeps its version.
    pub fn write(&self, sink: impl Write) -> Result<()> {
        fn line(sink: &mut impl Write, value: &impl Serialize) -> std::io::Result<()> {
            serde_json::to_writer(&mut *sink, value)?;
            sink.write_all(b"\n")
        }
        let mut sink = BufWriter::new(sink);
        self.timetable
            .iter()
            .try_for_each(|proof| line(&mut sink, proof))?;
        for (count, Section { header, steps }) in (1..).zip(&self.sections) {
            line(&mut sink, header)?;
            steps.iter().try_for_each(|step| line(&mut sink, &**step))?;
            let (end, more) = (steps.len(), count < self.sections.len());
            line(&mut sink, &End { end, more })?;
        }
        Ok(sink.flush()?)
    }

    /// Reads a certificate of any released version. This does not [`verify`](Self::verify) it.
    pub fn read(source: impl BufRead) -> Result<Self> {
        let (mut lines, mut sections) = (Lines::new(source), Vec::new());
        let timetable = lines.timetable()?;
        while let Some(header) = lines.next_header()? {
            let mut steps = Vec::new();
            while let Some(step) = lines.next_step()? {
                steps.push(Arc::new(step));
            }
            sections.push(Section { header, steps });
        }
        Ok(Self {
            timetable,
            sections,
        })
    }
}

impl CrewProblem {
    /// Checks a `certificate` and returns the bound that it proves over all legal pairings. `None`
    /// means that it proves that there is no schedule. A checked `schedule` matters only where the
    /// fewest pairings come first: the bound is then on the cost at its penalty and count.
    pub fn verify(
        &self,
        certificate: &Certificate,
        schedule: Option<&Schedule>,
    ) -> Result<Option<f64>> {
        Ok(certificate.verdict_for(self, schedule)?.bound)
    }
}

/// What the steps prove that follow a `header` on some `line`.
fn check_section(
    instance: &Instance,
    schedule: Option<&Schedule>,
    (header, line): (&Header, usize),
    apply_all: impl FnOnce(&mut Replay) -> Result<()>,
) -> Result<Finding> {
    let model = instance.model_for(header.stage)?;
    let problem = Problem::new(&model)?;
    let mut replay = Replay::new(&problem, header, line)?;
    apply_all(&mut replay)?;
    Finding::of(&problem, header.stage, replay.finish()?, schedule)
}

/// Reads a certificate line by line.
struct Lines<R> {
    source: R,
    text: String,
    number: usize,
    /// The line of the latest header.
    header: usize,
    has_more: bool,
    /// Whether the first line is read, but not yet taken.
    is_held: bool,
    longest: u64,
}

impl<R: BufRead> Lines<R> {
    fn new(source: R) -> Self {
        Self {
            source,
            text: String::new(),
            number: 0,
            header: 0,
            has_more: true,
            is_held: false,
            longest: (LINE_SHARE * Memory::available(None).bytes()) as u64,
        }
    }

    /// Reads the first line, and returns it if it is that of a timetable.
    fn timetable(&mut self) -> Result<Option<TimetableProof>> {
        self.advance()?;
        let proof = TimetableProof::parse(&self.text)?;
        match &proof {
            Some(proof) => self.end_section(proof.pools() > 0)?,
            None => self.is_held = true,
        }
        Ok(proof)
    }

    /// `None` after the last section.
    fn next_header(&mut self) -> Result<Option<Header>> {
        if !self.has_more {
            return Ok(None);
        }
        self.header = if std::mem::take(&mut self.is_held) {
            1
        } else {
            let next = self.number + 1;
            self.advance()?;
            next
        };
        Header::parse(&self.text, self.header).map(Some)
    }

    /// Moves to the next line. Returns whether there is one.
    fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        let length = self
            .source
            .by_ref()
            .take(self.longest)
            .read_line(&mut self.text)?;
        self.number += usize::from(length > 0);
        if length as u64 == self.longest {
            return Err(Error::TooLarge(format!(
                "line {} is too long for the memory available",
                self.number
            )));
        }
        // Old Windows tools end a file with Ctrl-Z, and some pad it with zeros.
        self.text.truncate(
            self.text
                .trim_end_matches(|c: char| c.is_whitespace() || "\x1a\0".contains(c))
                .len(),
        );
        Ok(length > 0)
    }

    /// `None` after the last step of a section, once its end is found to be in order.
    fn next_step(&mut self) -> Result<Option<Step>> {
        if !self.advance()? {
            return Err(Error::parse(
                self.number,
                "the certificate has no end line, so it was cut short",
            ));
        }
        let Ok(End { end, more }) = serde_json::from_str(&self.text) else {
            let refuse = |cause| Error::parse(self.number, format!("not a whole step: {cause}"));
            return serde_json::from_str(&self.text).map(Some).map_err(refuse);
        };
        let steps = self.number - self.header - 1;
        if end != steps {
            return Err(Error::parse(
                self.number,
                format!("the end counts {end} steps, but there are {steps}"),
            ));
        }
        self.end_section(more).map(|()| None)
    }

    fn end_section(&mut self, more: bool) -> Result<()> {
        self.has_more = more;
        while !more && self.advance()? {
            if !self.text.is_empty() {
                return Err(Error::parse(
                    self.number,
                    "there is more after the end of the certificate",
                ));
            }
        }
        Ok(())
    }
}
