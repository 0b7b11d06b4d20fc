package score

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kyroy/kdtree"
)

// An Index finds exact nearest neighbours by Euclidean distance. Goroutines may share it.
type Index interface {
	// Nearest sets dst to the k points nearest to query, or all if there are
	// fewer, in no particular order. Ties are broken the same way at every call.
	Nearest(dst *Neighbors, query []float32, k int)
}

// Neighbors is the result of a search. Reusing it reuses its memory.
type Neighbors struct {
	Indices []int32
	Squares []float32 // squared distances

	search *treeSearch
}

// A Search builds an index of points, which hold dim values each. It may keep and reorder them.
type Search func(ctx context.Context, points []float32, dim int) (Index, error)

func checkPoints(points []float32, dim int) error {
	if dim < 1 || len(points) == 0 || len(points)%dim != 0 || len(points)/dim > math.MaxInt32 {
		return fmt.Errorf("%d values cannot be indexed as points of dimension %d: give from 1 to 2³¹ whole points",
			len(points), dim)
	}
	if at := slices.IndexFunc(points, func(v float32) bool { return !(v > -1e15 && v < 1e15) }); at >= 0 {
		return fmt.Errorf("point %d has the coordinate %g: points must be finite and standardized",
			at/dim+1, points[at])
	}
	return nil
}

// KDTree is the [Search] by github.com/kyroy/kdtree. It finds the same
// neighbours as [FlatTree], some hundreds of times more slowly, and cannot be
// cancelled while it builds.
func KDTree(ctx context.Context, points []float32, dim int) (Index, error) {
	if err := checkPoints(points, dim); err != nil {
		return nil, err
	}
	nodes := make([]kdtree.Point, len(points)/dim)
	for i := range nodes {
		nodes[i] = &kdPoint{points[i*dim:][:dim], int32(i)}
	}
	return kdIndex{kdtree.New(nodes), len(nodes)}, ctx.Err()
}

type kdPoint struct {
	coordinates []float32
	index       int32
}

func (p *kdPoint) Dimensions() int         { return len(p.coordinates) }
func (p *kdPoint) Dimension(i int) float64 { return float64(p.coordinates[i]) }

type kdIndex struct {
	tree  *kdtree.KDTree
	count int
}

func (t kdIndex) Nearest(dst *Neighbors, query []float32, k int) {
	dst.Indices, dst.Squares = dst.Indices[:0], dst.Squares[:0]
	for _, found := range t.tree.KNN(&kdPoint{coordinates: query}, min(max(k, 0), t.count)) {
		p, square := found.(*kdPoint), float32(0)
		for i, x := range p.coordinates {
			square += (x - query[i]) * (x - query[i])
		}
		dst.Indices, dst.Squares = append(dst.Indices, p.index), append(dst.Squares, square)
	}
}
