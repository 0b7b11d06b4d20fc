// Package langevin learns a stochastic simulator from observed trajectories of a
// system with memory.
//
// A bank of filters sums up the past, and a small network draws the next step at
// constant cost. [Published] is Yang and He's memory-conditioned diffusion model, in which
// the network is distilled from a training-free diffusion sampler. [New] trains it on the
// observed steps, and calibrates it until simulations have the record's statistics and rates.
//
//	data, err := series.ReadFile("velocity.xvg")
//	model, err := langevin.New().Seed(1).Fit(ctx, data)
//	paths, err := model.Forecast(history).Steps(500).Paths(1000).Run(ctx)
//
// [New] chooses every setting from the data, and finds walls, zeros, whole numbers and seasons.
// A [Model] gives ensembles through [Model.Forecast], and steps inside a host's
// own time loop through [Model.Start]. [Model.Summary] says what the fit found,
// and package validate/report compares the model with data.
//
// The data must be evenly sampled, and stationary, at least in their increments and apart
// from seasons. They may have holes, and up to 512 columns.
//
// Most programs need only [New], [Learner.Fit], [Model.Forecast], [Model.Start], [Model.Save]
// and [Load]. One that only steps a saved model can import the far smaller package simulator.
//
// Each stage is a package that can be used alone, and takes the caller's own
// type: see [Learner.Memory], [Learner.Conditioner], [Learner.Score],
// [Learner.FlowMap], [Compose] and [Register].
package langevin
