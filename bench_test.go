package langevin_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// papersModel has Example 1's bank and network, briefly trained: the cost of a step does not depend on the weights.
func papersModel(b *testing.B) *langevin.Model {
	data := fixture.Must(fixture.Must(systems.Multiscale().Embed()).Simulate(b.Context(), 2, 5000, 1))
	return fixture.Must(langevin.Published().Memory(fixture.Must(memory.LogSpaced(0.2,
		6, 0.038, 15))).Neighbors(64).Labels(4000).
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

// BenchmarkDefault steps the default model of a double well, and that of the pulses at each size that the
// learner can choose.
func BenchmarkDefault(b *testing.B) {
	data := fixture.Must(systems.ScrapeOffLayer().Simulate(b.Context(), 10, 4000, 1))
	run := func(name string, model *langevin.Model) {
		size, _ := model.Parts().FlowMap.Dims()
		b.Logf("%s: a memory of %d values, and a condition of %d", name, model.Parts().Memory.Size(1), size)
		b.Run(name+"/single", stepSingle(model))
		b.Run(name+"/ensemble", stepEnsemble(model))
		b.Run(name+"/batch", stepBatch(model))
	}
	for _, width := range []int{16, 32, 64} {
		run(fmt.Sprint(width), fixture.Must(langevin.New().Hidden(width, width).Fit(b.Context(), data)))
	}
	data = fixture.Must(systems.DoubleWell(3).Simulate(b.Context(), 50, 10_000, 1))
	run("well", fixture.Must(langevin.New().Fit(b.Context(), data)))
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

// BenchmarkStart starts 100,000 simulators of a double well, each from a row of its own. The model's
// pool is made within that time.
func BenchmarkStart(b *testing.B) {
	file, rows := saved(b, wellModel()), fixture.Must(systems.DoubleWell(3).Simulate(b.Context(),
		1, 100_000, 2)).Values(0)
	for b.Loop() {
		model := fixture.Must(langevin.Load(bytes.NewReader(file)))
		for i := range rows {
			fixture.Must(model.Start(mat.NewVecDense(1, rows[i:i+1]), rand.NewPCG(1, uint64(i))))
		}
	}
}

// BenchmarkMillion holds a million simulators of the pulses in one batch, on all cores.
func BenchmarkMillion(b *testing.B) {
	const count = 1_000_000
	model := fixture.Must(langevin.New().Fit(b.Context(),
		fixture.Must(systems.ScrapeOffLayer().Simulate(b.Context(), 50, 4000, 1))))
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before, began := heap(), time.Now()
	members := make([]*langevin.Simulator, count)
	for i := range members {
		members[i] = fixture.Must(model.Start(nil, rand.NewPCG(1, uint64(i))))
	}
	starting, bytesAlone := time.Since(began), heap()-before
	batch := fixture.Must(langevin.NewBatch(members...)).Workers(0)
	bytesHeld := heap() - before
	states := batch.Step(nil)
	b.ReportAllocs()
	for b.Loop() {
		batch.Step(states)
	}
	began, size := time.Now(), 0
	for _, member := range members {
		size += len(fixture.Must(member.MarshalBinary()))
	}
	b.ReportMetric(time.Since(began).Seconds(), "s-to-checkpoint")
	b.ReportMetric(float64(size)/count, "B/checkpoint")
	b.ReportMetric(starting.Seconds(), "s-to-start")
	b.ReportMetric(bytesAlone/count, "B/alone")
	b.ReportMetric(bytesHeld/count, "B/simulator")
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/count, "ns/unit")
}

// BenchmarkComponents fits 40,000 samples, in which each component is an independent pulse process.
func BenchmarkComponents(b *testing.B) {
	for _, components := range []int{1, 3, 12, 24} {
		pulses := fixture.Must(systems.ScrapeOffLayer().Simulate(b.Context(), components, 39_999, 1))
		columns := make([][]float64, components)
		for j := range columns {
			columns[j] = pulses.Values(j)
		}
		data := fixture.Must(series.FromColumns(1, columns))
		b.Run(fmt.Sprint(components), func(b *testing.B) {
			for b.Loop() {
				kept := chosen(fixture.Must(langevin.New().Fit(b.Context(), data)))
				b.ReportMetric(kept.Gain/float64(components), "nats/component")
				b.ReportMetric(kept.Fidelity.Variance, "variance-error")
			}
		})
	}
}
