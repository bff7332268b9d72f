//! A thread for work that cannot always be interrupted.
//!
//! One that outlives its caller gets the lowest priority, so that it takes no core from later work,
//! and the process waits for it at exit, before C++ frees what it still uses.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::process::{Pid, setpriority_process};

use crate::base::sync::lock;
use crate::lp::before_highs_is_torn_down;

/// HiGHS's heuristics recurse into integer programs of their own.
const STACK_BYTES: usize = 16 << 20;
const LOWEST_PRIORITY: i32 = 19;

static STARTED: AtomicUsize = AtomicUsize::new(0);
static STRAGGLERS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

pub(super) struct Worker {
    thread: JoinHandle<()>,
    /// The threads that it starts inherit this, which is how they are found.
    name: String,
}

impl Worker {
    pub fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<Self> {
        let name = format!("highs-{}", STARTED.fetch_add(1, Ordering::Relaxed));
        let builder = std::thread::Builder::new().name(name.clone());
        let thread = builder.stack_size(STACK_BYTES).spawn(work)?;
        Ok(Self { thread, name })
    }

    /// Waits for its end, but no longer than `patience`.
    pub fn dismiss(self, patience: Duration) {
        let asked = Instant::now();
        while !self.thread.is_finished() && asked.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(1));
        }
        if self.thread.is_finished() {
            _ = self.thread.join();
            return;
        }
        for thread in threads_named(&self.name) {
            _ = setpriority_process(Some(thread), LOWEST_PRIORITY);
        }
        let mut stragglers = lock(&STRAGGLERS);
        for ended in stragglers.extract_if(.., |thread| thread.is_finished()) {
            _ = ended.join();
        }
        stragglers.push(self.thread);
        before_highs_is_torn_down(join_stragglers);
    }
}

extern "C" fn join_stragglers() {
    lock(&STRAGGLERS)
        .drain(..)
        .for_each(|thread| _ = thread.join());
}

/// The threads of this process with that `name`, where the system lists them.
fn threads_named(name: &str) -> impl Iterator<Item = Pid> {
    let threads = std::fs::read_dir("/proc/self/task").into_iter().flatten();
    threads.flatten().filter_map(move |thread| {
        let own = std::fs::read_to_string(thread.path().join("comm")).ok()?;
        Pid::from_raw(thread.file_name().to_str()?.parse().ok()?).filter(|_| own.trim_end() == name)
    })
}

#[cfg(test)]
mod tests {
    use std::process::Command;
    use std::sync::mpsc::channel;

    use rustix::process::getpriority_process;

    use super::*;

    #[test]
    fn a_straggler_and_its_own_threads_give_way() {
        let ((release, released), (tell, told)) = (channel::<()>(), channel());
        let helper = move || {
            tell.send(None).unwrap();
            _ = released.recv();
            tell.send(getpriority_process(None).ok()).unwrap();
        };
        let worker = Worker::spawn(|| std::thread::spawn(helper).join().unwrap()).unwrap();
        let own = getpriority_process(None);
        told.recv().unwrap();
        worker.dismiss(Duration::ZERO);
        drop(release);
        assert_eq!(told.recv().unwrap(), Some(LOWEST_PRIORITY));
        assert_eq!(getpriority_process(None), own);
    }

    #[test]
    fn a_process_waits_for_its_stragglers_at_exit() {
        const MARK: &str = "SETPART_STRAGGLER_MARK";
        if let Some(path) = std::env::var_os(MARK) {
            let work = || {
                std::thread::sleep(Duration::from_millis(300));
                std::fs::write(path, "").unwrap();
            };
            return Worker::spawn(work).unwrap().dismiss(Duration::ZERO);
        }
        let folder = tempfile::tempdir().unwrap();
        let mark = folder.path().join("ended");
        let mut host = Command::new(std::env::current_exe().unwrap());
        let ended = host.arg("stragglers_at_exit").env(MARK, &mark).output();
        assert!(ended.unwrap().status.success() && mark.exists());
    }
}
