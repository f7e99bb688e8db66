//! The ranks of an MPI job. Without the `mpi` feature, or without a launcher, there is one.

use std::sync::Arc;

use gemint::{Error, Shard};
use gemint_methods::Ranks;

use crate::report::complain;

/// The values that go in one message.
const MESSAGE: usize = 1 << 20;

/// Where a process stands among the ranks.
#[derive(Clone, Copy)]
struct Place {
    /// The process's rank, from 0.
    rank: usize,
    /// The number of ranks.
    size: usize,
    /// The number of ranks on this machine, this one included.
    neighbours: usize,
}

#[cfg(not(feature = "mpi"))]
mod world {
    use super::Place;

    /// There is never a world without the feature.
    pub enum World {}

    impl World {
        pub fn join() -> Option<Self> {
            if crate::launcher::ranks().is_some_and(|ranks| ranks > 1) {
                super::complain(
                    "warning",
                    "this gemint was built without `--features mpi`, so each rank runs on its own",
                );
            }
            None
        }
        pub(super) fn place(&self) -> Place {
            match *self {}
        }
        pub fn gather(&self, _: u64) -> Vec<u64> {
            match *self {}
        }
        pub fn sum(&self, _: &mut [f64]) {}
        pub fn sum_for_all(&self, _: &mut [f64]) {}
        pub fn send(&self, _: &[u8]) {}
        pub fn receive(&self, _: usize) -> Vec<u8> {
            match *self {}
        }
        pub fn abort(&self) {}
    }
}

#[cfg(feature = "mpi")]
mod world {
    use mpi::collective::SystemOperation;
    use mpi::environment::Universe;
    use mpi::traits::*;

    use super::Place;

    pub struct World {
        universe: Universe,
        place: Place,
    }

    impl World {
        pub fn join() -> Option<Self> {
            let is_launched = crate::launcher::ranks().is_some()
                || ["PMIX_RANK", "PMI_RANK"].iter().any(|name| std::env::var_os(name).is_some());
            let (universe, _) =
                is_launched.then(|| mpi::initialize_with_threading(mpi::Threading::Funneled))??;
            let world = universe.world();
            let place = Place {
                rank: world.rank() as usize,
                size: world.size() as usize,
                neighbours: world.split_shared(0).size() as usize,
            };
            Some(Self { universe, place })
        }

        pub(super) fn place(&self) -> Place {
            self.place
        }

        pub fn gather(&self, number: u64) -> Vec<u64> {
            let mut all = vec![0; self.place.size];
            self.universe.world().all_gather_into(&number, &mut all[..]);
            all
        }

        pub fn sum(&self, values: &mut [f64]) {
            let (world, contribution) = (self.universe.world(), values.to_vec());
            match world.rank() {
                0 => world.process_at_rank(0).reduce_into_root(
                    &contribution[..],
                    values,
                    SystemOperation::sum(),
                ),
                _ => {
                    world.process_at_rank(0).reduce_into(&contribution[..], SystemOperation::sum())
                }
            }
        }

        pub fn sum_for_all(&self, values: &mut [f64]) {
            self.universe.world().all_reduce_into(
                &values.to_vec()[..],
                values,
                SystemOperation::sum(),
            );
        }

        /// Waits for the first rank to take the bytes, so that they do not pile up there.
        pub fn send(&self, bytes: &[u8]) {
            self.universe.world().process_at_rank(0).synchronous_send(bytes);
        }

        pub fn receive(&self, rank: usize) -> Vec<u8> {
            self.universe.world().process_at_rank(rank as i32).receive_vec().0
        }

        pub fn abort(&self) {
            self.universe.world().abort(1);
        }
    }
}

#[derive(Clone)]
pub struct Cluster(Option<Arc<world::World>>);

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.size())
    }
}

impl Ranks for Cluster {
    fn shard(&self) -> Shard {
        Shard::new(self.rank() + 1, self.size())
            .expect("no cluster has more ranks than there can be shards")
    }

    fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        self.0
            .iter()
            .for_each(|world| values.chunks_mut(MESSAGE).for_each(|part| world.sum_for_all(part)));
        Ok(())
    }

    fn neighbours(&self) -> usize {
        self.place().neighbours
    }
}

impl Cluster {
    pub fn join() -> Self {
        Self(world::World::join().map(Arc::new))
    }

    fn place(&self) -> Place {
        self.0.as_deref().map_or(Place { rank: 0, size: 1, neighbours: 1 }, world::World::place)
    }

    /// This process's rank. Rank 0 writes the output.
    pub fn rank(&self) -> usize {
        self.place().rank
    }

    pub fn size(&self) -> usize {
        self.place().size
    }

    /// Every rank's number, on every rank.
    pub fn gather(&self, number: u64) -> Vec<u64> {
        self.0.as_ref().map_or(vec![number], |world| world.gather(number))
    }

    /// Leaves the sum of all ranks' values on rank 0.
    pub fn sum_for_first(&self, values: &mut [f64]) {
        self.0.iter().for_each(|world| values.chunks_mut(MESSAGE).for_each(|part| world.sum(part)));
    }

    /// Sends what `input` holds to rank 0.
    pub fn send(&self, mut input: impl std::io::Read) -> std::io::Result<()> {
        let mut buffer = vec![0; MESSAGE];
        while let Some(world) = &self.0 {
            let length = input.read(&mut buffer)?;
            world.send(&buffer[..length]);
            if length == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Writes what every other rank sends, in their order.
    pub fn receive(&self, output: &mut impl std::io::Write) -> std::io::Result<()> {
        let Some(world) = &self.0 else { return Ok(()) };
        let messages = |rank| {
            std::iter::repeat_with(move || world.receive(rank))
                .take_while(|bytes| !bytes.is_empty())
        };
        (1..self.size()).flat_map(messages).try_for_each(|bytes| output.write_all(&bytes))
    }

    /// Hands rank 0 the text that one of the ranks may have.
    pub fn to_first(&self, text: Option<String>) -> std::io::Result<Option<String>> {
        let mut bytes = text.unwrap_or_default().into_bytes();
        match self.rank() {
            0 => self.receive(&mut bytes)?,
            _ => self.send(&bytes[..])?,
        }
        Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// Reports an error, and ends the other ranks, which may be waiting for this one.
    pub fn fail(&self, message: &str) {
        match &self.0 {
            Some(world) if self.size() > 1 => {
                complain(&format!("error on rank {}", self.rank()), message);
                world.abort();
            }
            _ => complain("error", message),
        }
    }
}
