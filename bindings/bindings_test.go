//go:build hosts

// Package bindings_test builds the shared library and its hosts, and checks them against Go. It needs cc and gfortran:
//
//	go test -tags hosts ./bindings
package bindings_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/simulator"
)

// A workshop is a folder with the library and a model in it.
type workshop struct {
	testing.TB
	folder, path string
	file         []byte
	model        *simulator.Model
}

func newWorkshop(t testing.TB) workshop {
	w := workshop{TB: t, folder: t.TempDir()}
	w.run("./build", w.folder)
	data := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		var bead, trap float64
		return func(row []float64) {
			trap = 0.99*trap + 0.15*rng.NormFloat64()
			bead += 0.2*(trap-bead) + 0.1*rng.NormFloat64()*(1+0.5*bead*bead/(1+bead*bead))
			row[0], row[1] = bead, trap
		}
	}, 20_000)
	data = fixture.Must(data.WithColumns([]series.Column{{Name: "bead"}, {Name: "trap", Input: true}}))
	var file bytes.Buffer
	require.NoError(t, fixture.Must(langevin.New().Fit(t.Context(), data)).Save(&file))
	w.file = file.Bytes()
	w.path = filepath.Join(w.folder, "bead.lgv")
	require.NoError(t, os.WriteFile(w.path, w.file, 0o600))
	w.model = fixture.Must(simulator.Load(bytes.NewReader(w.file)))
	return w
}

func (w workshop) run(program string, args ...string) string {
	output, err := exec.Command(program, args...).CombinedOutput()
	require.NoError(w, err, string(output))
	return string(output)
}

// compile returns the path of a program. Any warning is an error.
func (w workshop) compile(compiler string, args ...string) string {
	program := filepath.Join(w.folder, "program")
	w.run(compiler, append(args, "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o", program,
		"-I", w.folder, "-L", w.folder, "-llangevin", "-Wl,-rpath,"+w.folder, "-pthread")...)
	return program
}

func numbers(text string) (values []float64) {
	for field := range strings.FieldsSeq(text) {
		values = append(values, fixture.Must(strconv.ParseFloat(field, 64)))
	}
	return values
}

// beads is the hosts' run, in Go, and with each simulator alone.
func beads(model *simulator.Model) (ends []float64) {
	for i := range uint64(4) {
		sim := fixture.Must(model.Start(mat.NewDense(1, 2, nil), rand.NewPCG(7, i)))
		for step := range 100 {
			sim.Drive([]float64{float64(step) / 64})
			state := sim.Step(nil)
			state[0] = min(state[0], 1)
			sim.Correct(state)
		}
		sim.Observe([]float64{0.75, 1.5})
		ends = append(ends, sim.Step(nil)[0])
	}
	return ends
}

func TestHosts(t *testing.T) {
	shared := newWorkshop(t)
	for language, build := range map[string][]string{
		"C":       {"cc", "-std=c99", "hosts/host.c"},
		"Fortran": {"gfortran", "-std=f2018", "-J", shared.folder, "fortran/langevin.f90", "hosts/host.f90"},
	} {
		t.Run(language+" gives the bits of Go", func(t *testing.T) {
			w := shared
			w.TB = t
			program := w.compile(build[0], build[1:]...)
			assert.Equal(t, beads(w.model), numbers(w.run(program, w.path)))
			output, err := exec.Command(program, "absent.lgv").CombinedOutput()
			require.Error(t, err)
			assert.Contains(t, string(output), "absent.lgv: no such file")
		})
	}
	t.Run("Python gives the bits of Go", func(t *testing.T) {
		python := os.Getenv("LANGEVIN_PYTHON")
		if python == "" {
			t.Skip("set LANGEVIN_PYTHON to an interpreter that has the package")
		}
		w := shared
		w.TB = t
		assert.Equal(t, beads(w.model), numbers(w.run(python, "hosts/host.py", w.path)))
	})
	t.Run("misuse gets a status and a message", func(t *testing.T) {
		w := shared
		w.TB = t
		damaged := filepath.Join(w.folder, "damaged.lgv")
		file := slices.Clone(w.file)
		file[len(file)/2] ^= 1
		require.NoError(t, os.WriteFile(damaged, file, 0o600))
		assert.Empty(t, w.run(w.compile("cc", "testdata/boundary.c"), w.path, damaged))
	})
}

// BenchmarkStep times a simulator's step from C and from Go by turns, and reports the best of each.
func BenchmarkStep(b *testing.B) {
	w := newWorkshop(b)
	timer := w.compile("cc", "testdata/timer.c")
	for _, count := range []int{1, 64, 1024} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			calls := 1_000_000 / count
			members := make([]*simulator.Simulator, count)
			for i := range members {
				members[i] = fixture.Must(w.model.Start(nil, rand.NewPCG(1, uint64(i))))
			}
			step, states := members[0].Step, make([]float64, 2*count)
			if count > 1 {
				step = fixture.Must(simulator.NewBatch(members...)).Step
			}
			var inC, inGo []float64
			for b.Loop() {
				inC = append(inC, numbers(w.run(timer, w.path, strconv.Itoa(count), strconv.Itoa(calls)))...)
				start := time.Now()
				for range calls {
					step(states)
				}
				inGo = append(inGo, float64(time.Since(start).Nanoseconds())/float64(calls*count))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(slices.Min(inC), "ns/step-C")
			b.ReportMetric(slices.Min(inGo), "ns/step-Go")
			b.ReportMetric(slices.Min(inC)/slices.Min(inGo), "C/Go")
		})
	}
}
