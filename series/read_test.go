package series_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

type runs = [][]float64

func runsOf(s *series.Set) (all runs) {
	for i := range s.Len() {
		all = append(all, s.Values(i))
	}
	return all
}

func TestRoundedTimesAreNoGapButMissingRowsAre(t *testing.T) {
	formats := map[string]func(float64) string{
		"six digits":       func(t float64) string { return fmt.Sprintf("%.6g", t) },
		"one decimal":      func(t float64) string { return fmt.Sprintf("%.1f", t) },
		"float32":          func(t float64) string { return fmt.Sprintf("%.6f", float32(t)) },
		"float32, 3":       func(t float64) string { return fmt.Sprintf("%.3f", float32(t)) },
		"float32, short":   func(t float64) string { return fmt.Sprint(float32(t)) },
		"float32, in full": func(t float64) string { return fmt.Sprint(float64(float32(t))) },
		"float64":          func(t float64) string { return fmt.Sprint(t) },
	}
	for name, format := range formats {
		for _, step := range []float64{0.16, 0.1, 0.25} {
			for _, start := range []float64{0, 9900, 50_000} {
				rng, text := random.New(1, 0), bytes.NewBufferString("time x\n")
				for i := range 3000 {
					if i != 700 && i != 2000 {
						fmt.Fprintln(text, format(start+float64(i)*step), rng.Float64())
					}
				}
				s, err := series.Read(text)
				require.NoError(t, err, "%s, step %g from %g", name, step, start)
				assert.Equal(t, []float64{step, 3, 2998}, []float64{s.Step(), float64(s.Len()), float64(s.Samples())},
					"%s from %g", name, start)
			}
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, values := range []int{2_000_000, 20_000_000} {
		s, err := series.FromValues(0.2, make([]series.Column, 2),
			random.Normals(make([]float64, values), random.New(1, 0)))
		require.NoError(b, err)
		for _, format := range []string{"csv", "npy"} {
			b.Run(fmt.Sprintf("%s/%d", format, values), func(b *testing.B) {
				var content bytes.Buffer
				if format == "csv" {
					require.NoError(b, s.WriteCSV(&content))
				} else {
					require.NoError(b, s.WriteNPY(&content))
				}
				path := filepath.Join(b.TempDir(), "data")
				require.NoError(b, os.WriteFile(path, content.Bytes(), 0o600))
				b.ReportAllocs()
				for b.Loop() {
					_, err := series.ReadFile(path, series.Step(0.2))
					require.NoError(b, err)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*values), "ns/value")
			})
		}
	}
}
