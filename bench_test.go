package langevin_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/systems"
)

// papersModel has Example 1's bank and network, briefly trained: the cost of a step does not depend on the weights.
func papersModel(b *testing.B) *langevin.Model {
	data := fixture.Must(fixture.Must(systems.Multiscale().Embed()).Simulate(b.Context(), 2, 5000, 1))
	return fixture.Must(langevin.Published().Memory(fixture.Must(memory.LogSpaced(0.2, 6, 0.038, 15))).Neighbors(64).Labels(4000).
		Training(flowmap.Training{Epochs: 20, Batch: 256}).Fit(b.Context(), data))
}

func stepSingle(model *langevin.Model) func(*testing.B) {
	return func(b *testing.B) {
		sim := fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))
		state := sim.State(nil)
		for b.Loop() {
			sim.Step(state)
		}
		check(sim.Err())
		b.ReportMetric(float64(b.Elapsed())/float64(b.N), "ns/unit")
	}
}

func stepEnsemble(model *langevin.Model) func(*testing.B) {
	return func(b *testing.B) {
		const paths, steps = 1024, 300
		for b.Loop() {
			fixture.Must(model.Forecast(nil).Paths(paths).Steps(steps).Run(b.Context()))
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*paths*steps), "ns/unit")
	}
}

// stepBatch uses one core, as a Batch does.
func stepBatch(model *langevin.Model) func(*testing.B) {
	return func(b *testing.B) {
		members := make([]*langevin.Simulator, 1024)
		for i := range members {
			members[i] = fixture.Must(model.Start(nil, rand.NewPCG(1, uint64(i))))
		}
		batch := fixture.Must(langevin.NewBatch(members...))
		states := batch.Step(nil)
		for b.Loop() {
			batch.Step(states)
		}
		check(batch.Err())
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(members)), "ns/unit")
	}
}

func BenchmarkStage(b *testing.B) {
	model := papersModel(b)
	b.Run("step_single", stepSingle(model))
	b.Run("step_ensemble", stepEnsemble(model))
}

func BenchmarkBatch(b *testing.B) { stepBatch(papersModel(b))(b) }

// BenchmarkDefault steps the default model of the pulses, at each size that the learner can choose.
func BenchmarkDefault(b *testing.B) {
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(b.Context(), 10, 4000, 1))
	for _, width := range []int{16, 32, 64} {
		model := fixture.Must(langevin.New().Hidden(width, width).Fit(b.Context(), data))
		b.Run(fmt.Sprint(width, "/single"), stepSingle(model))
		b.Run(fmt.Sprint(width, "/ensemble"), stepEnsemble(model))
		b.Run(fmt.Sprint(width, "/batch"), stepBatch(model))
	}
}

// BenchmarkCancel reports the longest that a fit of two million samples takes to return once it is cancelled.
func BenchmarkCancel(b *testing.B) {
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(b.Context(), 1, 2_000_000, 1))
	var longest time.Duration
	for b.Loop() {
		for _, l := range []langevin.Learner{langevin.New(), langevin.Published()} {
			for wait := 20 * time.Millisecond; wait < 8*time.Second; wait = wait * 8 / 5 {
				ctx, cancel := context.WithTimeout(b.Context(), wait)
				start := time.Now()
				_, _ = l.Fit(ctx, data) // it ends with the context's error
				longest = max(longest, time.Since(start)-wait)
				cancel()
			}
		}
	}
	b.ReportMetric(longest.Seconds(), "s-to-return")
}
