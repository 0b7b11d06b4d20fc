// Package langevin learns a stochastic simulator from observed trajectories of a
// system with memory.
//
// A bank of exponential filters sums up the past. A training-free diffusion
// sampler draws the next step from similar pasts, and a small network distilled
// from it then simulates at constant cost a step. The method is Yang and He's
// memory-conditioned diffusion model.
//
//	data, err := series.ReadFile("velocity.xvg")
//	model, err := langevin.New().Seed(1).Fit(ctx, data)
//	paths, err := model.Forecast(history).Steps(500).Paths(1000).Run(ctx)
//
// [New] chooses every setting from the data, and [Published] follows the paper.
// A [Model] gives ensembles through [Model.Forecast], and steps inside a host's
// own time loop through [Model.Start]. [Model.Summary] says what the fit found,
// and package validate/report compares the model with data.
//
// The data must be evenly sampled, have few components, and be stationary, at
// least in their increments.
//
// Each stage is a package that can be used alone, and takes the caller's own
// type: see [Learner.Memory], [Learner.Conditioner], [Learner.Score],
// [Learner.FlowMap], [Compose] and [Register].
package langevin
