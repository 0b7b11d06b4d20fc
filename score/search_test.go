package score

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
)

func squareDistance(a, b []float32) (sum float64) {
	for i := range a {
		sum += float64(a[i]-b[i]) * float64(a[i]-b[i])
	}
	return sum
}

func TestSearchesEqualBruteForce(t *testing.T) {
	shapes := map[string]func(float64) float64{
		"smooth":     func(v float64) float64 { return v },
		"ties":       math.Round,
		"duplicates": func(v float64) float64 { return math.Floor(max(v-1, 0)) },
	}
	for backEnd, search := range map[string]Search{"flat": FlatTree, "kdtree": KDTree} {
		for name, shape := range shapes {
			for _, size := range [][2]int{{1, 1}, {63, 2}, {65, 1}, {1025, 3}, {17_000, 2}, {3000, 7}} {
				count, dim, rng := size[0], size[1], random.New(1, 0)
				points := make([]float32, (count+4)*dim)
				for i := range points {
					points[i] = float32(shape(rng.NormFloat64()))
				}
				index, err := search(t.Context(), slices.Clone(points[:count*dim]), dim)
				require.NoError(t, err)
				var found Neighbors
				for trial, k := range []int{1, 17, 300, 2000} {
					query, all := points[(count+trial)*dim:][:dim], make([]float64, count)
					for i := range all {
						all[i] = squareDistance(query, points[i*dim:])
					}
					index.Nearest(&found, query, k)
					got, label := make([]float64, len(found.Indices)), fmt.Sprint(backEnd,
						" ", name, " ", size, " k=", k)
					for j, i := range found.Indices {
						got[j] = all[i]
						require.InDelta(t, all[i], found.Squares[j], 1e-5, label)
					}
					require.Len(t, slices.Compact(slices.Sorted(slices.Values(found.Indices))), min(k, count), label)
					slices.Sort(all)
					slices.Sort(got)
					require.InDeltaSlice(t, all[:len(got)], got, 1e-5, label)
				}
			}
		}
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	_, err := FlatTree(t.Context(), []float32{1, 2, 3, float32(math.NaN())}, 2)
	assert.ErrorContains(t, err, "point 2")
	_, err = KDTree(t.Context(), []float32{1, 2, 3}, 2)
	assert.ErrorContains(t, err, "whole points")
}

// BenchmarkStage finds the 1024 nearest of 1.6 million points, for a thousand of
// them. As in labelling, queries are first put in the order of their leaves.
func BenchmarkStage(b *testing.B) {
	for _, dim := range []int{2, 7} {
		b.Run(fmt.Sprintf("knn_query_%dd", dim), func(b *testing.B) {
			const queries = 1000
			rng, points := random.New(1, 0), make([]float32, 1_600_000*dim)
			for i := range points {
				if points[i] = float32(0.3 * rng.NormFloat64()); i%dim == 0 {
					points[i] *= float32(math.Hypot(1, 0.3) / 0.3)
				}
			}
			index, err := FlatTree(b.Context(), points, dim)
			require.NoError(b, err)
			scratch, order := parallel.NewScratch(0, func() *Neighbors { return &Neighbors{} }), make([][2]int, queries)
			for b.Loop() {
				for i := range order {
					order[i] = [2]int{index.(*flatTree).leafNear(scratch.Of(0), points[i*dim:][:dim]), i}
				}
				slices.SortFunc(order, func(a, b [2]int) int { return a[0] - b[0] })
				require.NoError(b, parallel.Chunks(b.Context(), 0, queries, 16, func(worker, low, high int) error {
					for _, query := range order[low:high] {
						index.Nearest(scratch.Of(worker), points[query[1]*dim:][:dim], 1024)
					}
					return nil
				}))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*queries), "ns/unit")
		})
	}
}
