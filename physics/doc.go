// Package physics reads free energies, friction, rates and diffusion out of trajectories.
//
// Each function takes a [series.Set], so it serves a record and a model's simulation alike,
// and one long trajectory as well as many short ones. Angles may go round.
//
//   - [FreeEnergy] and [FreeEnergySurface] give the potential of mean force.
//   - [MemoryFriction] gives the mass and the kernel of a generalized Langevin equation, and
//     [LocalDiffusion] what can be had where the step is too coarse for them.
//   - [FindStates] and [Crossings] give waits, passage times and the splitting probability.
//   - [FindNetwork] gives many states in several columns, and the rates between them.
//   - [Options.Bias] takes a bias out of the free energy, and [JoinUmbrellas] joins umbrella windows.
//   - [MeanSquaredDisplacement] gives the diffusion coefficient and the local exponent.
//
// The free energy and the friction have their meaning only at equilibrium.
//
// # Intervals
//
// Every figure comes with a 95% interval. The set is dealt into twenty blocks, of whole
// trajectories where these are short enough; into as few as five, if the record is slow to forget.
// The figure is computed again without each block in turn (the jackknife), and Student's t turns
// the scatter into an interval, on the scale of logarithms for a time, a mass or a diffusion
// coefficient. Events within a block may depend on one another in any way, as crossings do that
// come in bursts. No interval can speak for a state that the trajectories never visited.
//
// The same input gives the same result, whatever the number of goroutines. A set with missing values counts by its
// complete rows.
package physics
