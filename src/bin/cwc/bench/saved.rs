//! A run that `--json` saved, and how this one compares with it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::Value;

use super::case::{Case, Trial};
use super::job::Job;
use super::row::{Row, directions, name_of};
use super::timer::Timing;
use crate::arguments::Code;
use crate::text::Characters;

/// No run saves nearly so much.
const MAX_FILE_SIZE: u64 = 64 << 20;
/// Two quiet runs of one program differ by about this much, since their memory lies differently.
const LEAST_NOISE: f64 = 0.03;

pub struct Saved {
    /// Releases before 0.1.5 did not save it.
    cpu: Option<String>,
    rows: Vec<SavedRow>,
}

struct SavedRow {
    case: Case,
    backend: String,
    /// One for each of the job's directions.
    times: Vec<SavedTime>,
}

struct SavedTime {
    best: f64,
    /// Releases before 0.1.5 did not save it.
    spread: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Change {
    /// How many times as fast this run is.
    pub speed_up: f64,
    pub is_within_noise: bool,
}

impl SavedTime {
    /// The best runs are compared, since a busy machine moves them least.
    fn change_to(&self, now: Timing) -> Change {
        let speed_up = self.best / now.best;
        let noise = now.spread + self.spread.unwrap_or(now.spread);
        let factor = speed_up.max(1.0 / speed_up);
        Change { speed_up, is_within_noise: factor <= 1.0 + noise.max(LEAST_NOISE) }
    }
}

impl Saved {
    pub fn read(path: &Path) -> Result<Self> {
        let parsed = read_json(path).and_then(|report| Self::parse(&report));
        parsed.with_context(|| format!("cannot compare with {}", path.display()))
    }

    fn parse(report: &Value) -> Result<Self> {
        let foreign = "it is not a run that `cwc bench --json` saved";
        let listed = report["methods"].as_array().filter(|rows| !rows.is_empty());
        let listed = listed.with_context(|| format!("{foreign}: it lists no \"methods\""))?;
        let mut rows = Vec::new();
        for (index, row) in listed.iter().enumerate() {
            let fields = Fields { row, report };
            rows.push(fields.saved_row().with_context(|| format!("{foreign}: row {}", index + 1))?);
        }
        Ok(Self { cpu: report["cpu"].as_str().map(str::to_owned), rows })
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.rows.iter().map(|row| row.case)
    }

    fn row_of(&self, case: Case) -> Option<&SavedRow> {
        self.rows.iter().find(|row| row.case == case)
    }

    /// What makes a comparison of these `trials` on this `cpu` less than fair. It is an error if no row can be compared.
    pub fn warnings(&self, trials: &[Trial], cpu: &str) -> Result<Vec<String>> {
        let pairs = trials.iter().filter_map(|trial| Some((trial, self.row_of(trial.case)?)));
        let pairs = Vec::from_iter(pairs);
        ensure!(
            !pairs.is_empty(),
            "the saved run has none of these rows: give --compare alone, to repeat its own"
        );

        let mut warnings = Vec::new();
        match &self.cpu {
            Some(saved) if saved == cpu => {}
            Some(saved) => warnings.push(format!("the saved run's CPU was {saved}, and this one is {cpu}")),
            None => warnings.push(
                "the saved run is from before 0.1.5, and names no CPU; its small calls look faster, \
                 since they all had one payload"
                    .to_owned(),
            ),
        }
        if let Some((trial, row)) =
            pairs.iter().find(|(trial, row)| trial.codec.backend().name() != row.backend)
        {
            let backend = trial.codec.backend();
            warnings.push(format!(
                "the saved run's back end was {}, and this one's is {backend}",
                row.backend
            ));
        }
        if pairs.len() < trials.len() {
            let unmatched = trials.len() - pairs.len();
            warnings.push(format!(
                "{unmatched} of these rows are not in the saved run, and are not compared"
            ));
        }
        Ok(warnings)
    }

    /// Adds the changes to `row`, if the saved run has its case.
    pub fn compare(&self, row: &mut Row) {
        let Some(saved) = self.row_of(row.case) else { return };
        for (half, time) in row.halves.iter_mut().zip(&saved.times) {
            half.change = Some(time.change_to(half.timing));
        }
    }
}

fn read_json(path: &Path) -> Result<Value> {
    let mut text = Vec::new();
    Characters::new(File::open(path)?)?.take(MAX_FILE_SIZE + 1).read_to_end(&mut text)?;
    ensure!(
        text.len() as u64 <= MAX_FILE_SIZE,
        "it is over {MAX_FILE_SIZE} bytes, which no saved run is"
    );
    match serde_json::from_slice(&text) {
        Ok(report) => Ok(report),
        Err(_) if text.trim_ascii().is_empty() => bail!("it is empty"),
        Err(error) if error.is_eof() => bail!("it is cut short, at line {}", error.line()),
        Err(error) => bail!("it is not JSON, so save the run with --json ({error})"),
    }
}

/// The fields of one saved row. Those that it lacks may stand at the top of the report.
struct Fields<'a> {
    row: &'a Value,
    report: &'a Value,
}

impl<'a> Fields<'a> {
    fn get<T>(&self, name: &str, read: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
        let value = self.row.get(name).or(self.report.get(name));
        let value = value.with_context(|| format!("it has no \"{name}\""))?;
        read(value).ok_or_else(|| anyhow!("its \"{name}\" cannot be {value}"))
    }

    fn has(&self, name: &str) -> bool {
        self.row.get(name).is_some()
    }

    fn count(&self, name: &str) -> Result<u32> {
        self.get(name, |value| u32::try_from(value.as_u64()?).ok().filter(|&count| count > 0))
    }

    fn time(&self, name: &str) -> Result<f64> {
        self.get(name, |value| value.as_f64().filter(|&time| time > 0.0))
    }

    fn share(&self, name: &str) -> Result<f64> {
        self.get(name, |value| value.as_f64().filter(|&share| share >= 0.0))
    }

    fn job(&self) -> Result<Job> {
        if self.has("packet_size") {
            let size = self.count("packet_size")? as usize;
            return Ok(Job::Packets { size, burst: self.count("burst")? as usize });
        }
        if self.has("damage") {
            return Ok(Job::Damaged { share: self.share("damage")? });
        }
        if !self.has("job") {
            return Ok(Job::Batch);
        }
        let jobs = [
            Job::Batch,
            Job::Ranks,
            Job::ByteSamples,
            Job::FloatSamples,
            Job::MaxLogRatios,
            Job::ListedRatios,
        ];
        self.get("job", |value| jobs.into_iter().find(|job| value == job.name()))
    }

    fn saved_row(&self) -> Result<SavedRow> {
        let job = self.job()?;
        let mut times = Vec::new();
        for name in directions(job).iter().copied().map(name_of) {
            let best = self.time(&format!("{name}_ns_per_block"))?;
            let spread = self.row[format!("{name}_spread")].as_f64();
            times.push(SavedTime { best, spread });
        }
        let case = Case {
            code: Code { n: self.count("n")?, w: self.count("w")? },
            method: self.get("method", |value| value.as_str()?.parse().ok())?,
            layout: self.get("layout", |value| value.as_str()?.parse().ok())?,
            threads: self.count("threads")?,
            job,
            blocks: self.count("blocks")? as usize,
        };
        Ok(SavedRow { case, backend: self.get("backend", Value::as_str)?.to_owned(), times })
    }
}
