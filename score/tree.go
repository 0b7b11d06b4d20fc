package score

import (
	"context"
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// fanOut is the number of children of a node, whose boxes one vector kernel tests together.
const fanOut = kernel.Unit

// A flatTree is a k-d tree without pointers. Points are ordered so that leaf i
// is the ith run of kernel.Leaf of them, and a node's children are fanOut
// consecutive nodes of the level below.
type flatTree struct {
	dim     int
	leaves  []float32 // blocks for kernel.Distances
	indices []int32   // of the points, in tree order
	// boxes[0] bounds the leaves, and the last level is one block. Blocks are for kernel.BoxDistances.
	boxes [][]float32
}

// FlatTree is the default [Search]: a k-d tree with wide leaves that vector code scans.
func FlatTree(ctx context.Context, points []float32, dim int) (Index, error) {
	if err := checkPoints(points, dim); err != nil {
		return nil, err
	}
	count := len(points) / dim
	b := builder{points: points, dim: dim, keys: make([]key, count)}
	for i := range b.keys {
		b.keys[i].index = int32(i)
	}
	if b.split(ctx, b.keys); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	leaves := (count + kernel.Leaf - 1) / kernel.Leaf
	t := &flatTree{dim: dim, indices: make([]int32, count), leaves: kernel.Aligned[float32](leaves * kernel.Leaf * dim)}
	for i := (leaves - 1) * kernel.Leaf * dim; i < len(t.leaves); i++ {
		t.leaves[i] = float32(math.Inf(1)) // the last leaf's spare places are never near
	}
	for nodes := leaves; len(t.boxes) == 0 || nodes > 1; {
		nodes = (nodes + fanOut - 1) / fanOut
		t.boxes = append(t.boxes, emptyBoxes(nodes, dim))
	}
	for at, k := range b.keys {
		t.indices[at] = k.index
		leaf := at / kernel.Leaf
		for axis, x := range points[int(k.index)*dim:][:dim] {
			t.leaves[(leaf*dim+axis)*kernel.Leaf+at%kernel.Leaf] = x
			t.enclose(leaf, axis, x)
		}
	}
	return t, nil
}

func emptyBoxes(blocks, dim int) []float32 {
	boxes := kernel.Aligned[float32](blocks * dim * 2 * fanOut)
	for i := range boxes {
		boxes[i] = float32(math.Inf(1 - 2*(i/fanOut%2)))
	}
	return boxes
}

// enclose widens the boxes of a leaf and its ancestors to take in x.
func (t *flatTree) enclose(node, axis int, x float32) {
	for _, level := range t.boxes {
		bounds := level[(node/fanOut*t.dim+axis)*2*fanOut+node%fanOut:]
		if x >= bounds[0] && x <= bounds[fanOut] {
			return
		}
		bounds[0], bounds[fanOut], node = min(bounds[0], x), max(bounds[fanOut], x), node/fanOut
	}
}

// A key is a point's index and its coordinate on the axis being split.
type key struct {
	value float32
	index int32
}

type builder struct {
	points []float32
	dim    int
	keys   []key
}

// split orders keys by halving them, at a boundary between whole nodes, along their widest axis.
func (b *builder) split(ctx context.Context, keys []key) {
	if len(keys) <= kernel.Leaf || ctx.Err() != nil {
		return
	}
	node := kernel.Leaf
	for node*fanOut < len(keys) {
		node *= fanOut
	}
	middle, axis := ((len(keys)+node-1)/node)/2*node, b.widestAxis(keys)
	for i, k := range keys {
		keys[i].value = b.points[int(k.index)*b.dim+axis]
	}
	selectSmallest(keys, middle)
	b.split(ctx, keys[:middle])
	b.split(ctx, keys[middle:])
}

// widestAxis returns the axis with the largest variance in a sample of the points.
func (b *builder) widestAxis(keys []key) (widest int) {
	stride, largest := 1+len(keys)/129, -1.0
	for axis := range b.dim {
		var n, sum, squares float64
		for i := 0; i < len(keys); i += stride {
			x := float64(b.points[int(keys[i].index)*b.dim+axis])
			n, sum, squares = n+1, sum+x, squares+x*x
		}
		if spread := squares - sum*sum/n; spread > largest {
			widest, largest = axis, spread
		}
	}
	return widest
}

// selectSmallest moves the n smallest keys to the front, by Hoare's selection.
func selectSmallest(keys []key, n int) {
	for low, high := 0, len(keys)-1; low < high && n > low && n <= high; {
		a, b, c := keys[low].value, keys[(low+high)/2].value, keys[high].value
		pivot, i, j := max(min(a, b), min(max(a, b), c)), low, high
		for i <= j {
			for keys[i].value < pivot {
				i++
			}
			for keys[j].value > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j] = keys[j], keys[i]
				i, j = i+1, j-1
			}
		}
		if n <= j {
			high = j
		} else {
			low = i
		}
	}
}
