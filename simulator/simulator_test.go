package simulator_test

import (
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/simulator"
)

// The rest of this package is tested through package langevin, whose types forward to these.

func TestItLinksNoTrainingAndNoPlots(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	require.Contains(t, string(out), "internal/step/engine")
	for _, heavy := range []string{"gorgonia", "gonum.org/v1/plot", "excelize", "internal/learn", "numeric/train"} {
		assert.NotContains(t, string(out), heavy)
	}
}

func TestItAloneOpensAndStepsEveryStoredModel(t *testing.T) {
	paths := fixture.Must(filepath.Glob("../testdata/v*/*.lgv"))
	require.NotEmpty(t, paths)
	for _, path := range paths {
		sim := fixture.Must(load(path).Start(nil, rand.NewPCG(1, 2)))
		for range 10 {
			sim.Step(nil)
		}
		assert.NoError(t, sim.Err(), path)
	}
	_, err := simulator.Load(strings.NewReader("x,y\n1,2\n"))
	assert.ErrorIs(t, err, simulator.ErrNotModel)
}

// BenchmarkStart starts a million simulators, and joins them into a batch.
func BenchmarkStart(b *testing.B) {
	model := load("../testdata/v2/polynomials.lgv")
	b.ReportAllocs()
	for b.Loop() {
		members := make([]*simulator.Simulator, 1_000_000)
		for i := range members {
			members[i] = fixture.Must(model.Start(nil, rand.NewPCG(1, uint64(i))))
		}
		fixture.Must(simulator.NewBatch(members...))
	}
}
