//! Runs a search on every thread for the same modelled time, so that the result repeats.

use rand::RngExt;

use super::interface::Context;
use crate::base::random::{Random, seeded};
use crate::base::work::Meter;
use crate::partition::incumbent::Incumbent;

/// What each thread keeps from one call to the next.
#[derive(Default)]
pub(super) struct Team<State>(Vec<(State, Random)>);

impl<State: Default + Send> Team<State> {
    /// Each thread repeats `step`, which must charge its meter, for `budget` modelled seconds. It
    /// works on its own copy of the `incumbent`, which gets the best of them at the end.
    pub fn run(
        &mut self,
        context: &Context,
        incumbent: &mut Incumbent,
        budget: f64,
        step: impl Fn(&mut State, &mut Random, &mut Incumbent, &Meter) + Sync,
    ) {
        let mut seeds = seeded(context.settings.seed);
        let member = || (State::default(), seeded(seeds.random()));
        self.0.resize_with(rayon::current_num_threads(), member);
        let Context { control, bound, .. } = *context;
        let work = |(state, random): &mut (State, Random), meter: &Meter| {
            let mut own = incumbent.clone().silent();
            while meter.spent() < budget && !own.meets(bound) && !control.should_stop() {
                step(state, random, &mut own, meter);
            }
            own.best
        };
        let ends = control.meter().side_by_side(&mut self.0, work);
        ends.into_iter().for_each(|best| incumbent.offer(best));
    }
}
