//! Communities, centralities and matrix factorisation, with their options.

use super::answer::Answer;
use super::graph::Graph;
use super::measures::Measures;
use super::measuring::MeasureOptions;
use super::values::{Labels, Values};
use crate::base::Result;
use crate::engine::Executor;
use crate::programs::entry::{Arguments, Scalar};
use crate::programs::table;

/// Defines options that are the arguments of a program in the table, with a method for each parameter.
macro_rules! options {
    ($(#[$about:meta])* $name:ident { $($(#[$help:meta])* $parameter:ident: $type:ty => $kind:ident,)* }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default)]
        pub struct $name(Arguments);

        impl $name {
            /// The defaults.
            pub fn new() -> Self {
                Self::default()
            }

            $(
                $(#[$help])*
                #[must_use]
                pub fn $parameter(self, $parameter: $type) -> Self {
                    Self(self.0.with(stringify!($parameter), Scalar::$kind($parameter)))
                }
            )*
        }
    };
}

options! {
    /// How [`Graph::leiden`] finds communities.
    LeidenOptions {
        /// A higher one gives more and smaller communities. The default is 1.
        resolution: f64 => Real,
        /// Runs the algorithm this many times, each from the last result. The default is 2, or 1 if that reaches a modularity of 0.99.
        iterations: u64 => Count,
        /// The same seed gives the same communities on the same store. The default is 1.
        seed: u64 => Count,
    }
}

options! {
    /// When a power iteration stops. [`Stats::accuracy`](crate::Stats::accuracy) tells whether it converged.
    Convergence {
        /// The share of their whole by which a round changes the values when they have converged. The default is 10⁻⁹.
        tolerance: f64 => Real,
        /// Gives up after this many rounds. The default is 1,000.
        max_iterations: u64 => Count,
    }
}

options! {
    /// The sources of the searches that a centrality is made of. By default they are all vertices, and the result is exact.
    Sampling {
        /// Takes so many at random. [`Stats::estimated_error`](crate::Stats::estimated_error) then tells how good the estimate is.
        samples: u64 => Count,
        /// The same seed gives the same sources on the same store. The default is 1.
        seed: u64 => Count,
    }
}

options! {
    /// How [`Graph::als`] factorises a graph.
    AlsOptions {
        /// The numbers in each vertex's vector, up to 512. The default is 16.
        factors: u64 => Count,
        /// How often each side is solved. The default is 10.
        iterations: u64 => Count,
        /// The penalty on long vectors. For ratings, it is multiplied by their number at each vertex. The default is 0.05.
        regularization: f64 => Real,
        /// The same seed gives the same vectors on the same store. The default is 1.
        seed: u64 => Count,
    }
}

impl AlsOptions {
    /// Takes the weights as counts. A pair then weighs 1 plus `confidence` times its count; 40 is usual.
    #[must_use]
    pub fn implicit(self, confidence: f64) -> Self {
        Self(self.0.with("implicit", Scalar::Count(1)).with("confidence", Scalar::Real(confidence)))
    }
}

impl Graph {
    /// Connected communities of high modularity by the Leiden algorithm, following any weights and ignoring direction. Each is named
    /// by its smallest id.
    ///
    /// ```
    /// use corewise::{Graph, LeidenOptions, Resources, ShardOptions};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let communities = graph.leiden(&LeidenOptions::new().seed(7))?;
    /// assert!(communities.stats().modularity > Some(0.0));
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn leiden(&self, options: &LeidenOptions) -> Result<Labels> {
        let Answer::Labels(labels) = self.by_name("leiden", &options.0)? else { unreachable!("leiden gives labels") };
        Ok(labels)
    }

    /// Eigenvector centrality by the edges into each vertex, following any weights. The squares of the values sum to 1.
    pub fn eigenvector(&self, options: &Convergence) -> Result<Values<f64>> {
        self.reals("eigenvector", &options.0)
    }

    /// Katz centrality, scaled in the same way. It is an error if `alpha` is so large that the values grow without bound.
    pub fn katz(&self, alpha: f64, options: &Convergence) -> Result<Values<f64>> {
        self.reals("katz", &options.0.clone().with("alpha", Scalar::Real(alpha)))
    }

    /// The columns `hub` and `authority`, following any weights. Each sums to 1.
    pub fn hits(&self, options: &Convergence) -> Result<Measures> {
        self.measure(&MeasureOptions { arguments: options.0.clone(), ..MeasureOptions::new("hits") })
    }

    /// Closeness centrality by the distances to each vertex, as NetworkX scales it. Any weights are lengths.
    pub fn closeness(&self, sources: &Sampling) -> Result<Values<f64>> {
        self.reals("closeness", &sources.0)
    }

    /// The sum of the inverse distances to each vertex. Any weights are lengths.
    pub fn harmonic(&self, sources: &Sampling) -> Result<Values<f64>> {
        self.reals("harmonic", &sources.0)
    }

    /// The mean share of the shortest paths between two other vertices that pass through each vertex. Any weights are lengths, and
    /// must be above 0.
    pub fn betweenness(&self, sources: &Sampling) -> Result<Values<f64>> {
        self.reals("betweenness", &sources.0)
    }

    /// The columns `f1`, `f2` and so on of a two-mode graph, whose dot products predict its weights.
    /// [`Stats::errors`](crate::Stats::errors) has the error after each iteration.
    pub fn als(&self, options: &AlsOptions) -> Result<Measures> {
        self.measure(&MeasureOptions { arguments: options.0.clone(), ..MeasureOptions::new("als") })
    }

    fn by_name(&self, name: &str, arguments: &Arguments) -> Result<Answer> {
        self.answer(&table::find(name)?, arguments, Executor::Auto, None)
    }

    fn reals(&self, name: &str, arguments: &Arguments) -> Result<Values<f64>> {
        let Answer::Reals(values) = self.by_name(name, arguments)? else { unreachable!("{name} gives numbers") };
        Ok(values)
    }
}
