package score

import (
	"math"
	"math/bits"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A treeSearch gathers every point nearer than a limit, and lowers the limit as
// it goes. A histogram of the squared distances, binned by their leading bits,
// says when it can: that costs one increment a point, where a heap costs a
// logarithm of mispredicted branches.
type treeSearch struct {
	tree  *flatTree
	query []float32
	k     int

	limit     float32
	found     []key // squared distance and place in the tree
	boundary  []key
	histogram [1 << (31 - binShift)]int32
	// top is the highest bin that is still needed, and within counts the points up to it.
	top, within int

	toPoints [kernel.Leaf]float32
	toBoxes  [8][fanOut]float32 // for each level
}

// binShift leaves 32 bins for each doubling of the squared distance.
const binShift = 18

func bin(square float32) int { return int(math.Float32bits(square)>>binShift) & (1<<(31-binShift) - 1) }

func (t *flatTree) searcher(n *Neighbors, query []float32) *treeSearch {
	if len(query) != t.dim {
		panic("score: the query has the wrong length")
	}
	if n.search == nil {
		n.search = &treeSearch{}
	}
	n.search.tree, n.search.query, n.search.limit = t, query, float32(math.Inf(1))
	return n.search
}

func (t *flatTree) Nearest(dst *Neighbors, query []float32, k int) {
	s := t.searcher(dst, query)
	s.k, s.found, s.top, s.within = k, s.found[:0], 0, 0
	if k > 0 {
		s.visit(len(t.boxes)-1, 0)
		s.keepNearest()
	}
	dst.Indices, dst.Squares = resize(dst.Indices, len(s.found)), resize(dst.Squares, len(s.found))
	for i, f := range s.found {
		dst.Indices[i], dst.Squares[i] = t.indices[f.index], f.value
	}
}

// children returns which of a node's children are within the limit, and how far each is.
func (s *treeSearch) children(level, node int) (mask uint64, squares *[fanOut]float32) {
	squares = &s.toBoxes[level]
	return kernel.BoxDistances(squares, s.tree.boxes[level][node*s.tree.dim*2*fanOut:], s.query, s.limit), squares
}

// visit searches a node's children, nearest first.
func (s *treeSearch) visit(level, node int) {
	mask, squares := s.children(level, node)
	// A child's number rides in the low bits of its distance, so that plain integers sort.
	var order [fanOut]uint32
	count := 0
	for ; mask != 0; mask, count = mask&(mask-1), count+1 {
		child := bits.TrailingZeros64(mask)
		entry, at := math.Float32bits(squares[child])&^(fanOut-1)|uint32(child), count
		for ; at > 0 && order[at-1] > entry; at-- {
			order[at] = order[at-1]
		}
		order[at] = entry
	}
	for _, entry := range order[:count] {
		switch child := int(entry % fanOut); {
		case squares[child] >= s.limit:
		case level > 0:
			s.visit(level-1, node*fanOut+child)
		default:
			s.scan(node*fanOut + child)
		}
	}
}

func (s *treeSearch) scan(leaf int) {
	mask := kernel.Distances(&s.toPoints, s.tree.leaves[leaf*s.tree.dim*kernel.Leaf:], s.query, s.limit)
	if mask == 0 {
		return
	}
	s.within += bits.OnesCount64(mask)
	found, top := s.found, s.top
	for ; mask != 0; mask &= mask - 1 {
		i := bits.TrailingZeros64(mask) % kernel.Leaf
		square := s.toPoints[i]
		found, top = append(found, key{square, int32(leaf*kernel.Leaf + i)}), max(top, bin(square))
		s.histogram[bin(square)]++
	}
	if s.found, s.top = found, top; s.within < s.k {
		return
	}
	for s.within-int(s.histogram[s.top]) >= s.k {
		s.within -= int(s.histogram[s.top])
		s.histogram[s.top] = 0
		s.top--
	}
	s.limit = min(s.limit, math.Float32frombits(uint32(s.top+1)<<binShift))
	if s.within > 2*s.k+kernel.Leaf {
		s.breakTies()
	}
}

// breakTies lowers the limit to the kth distance itself. It is needed when many
// points share a bin, as duplicates do.
func (s *treeSearch) breakTies() {
	s.keepNearest()
	s.limit, s.within = 0, len(s.found)
	for _, f := range s.found {
		s.limit = max(s.limit, f.value)
		s.histogram[bin(f.value)]++
	}
}

// keepNearest cuts found down to the k nearest, and leaves the histogram empty.
func (s *treeSearch) keepNearest() {
	kept, lowest, boundary := 0, s.top, s.boundary[:0]
	for _, f := range s.found {
		b := bin(f.value)
		s.found[kept], lowest = f, min(lowest, b)
		if b < s.top {
			kept++
		}
		if b == s.top {
			boundary = append(boundary, f)
		}
	}
	clear(s.histogram[lowest : s.top+1])
	wanted := min(s.k-kept, len(boundary))
	selectSmallest(boundary, wanted)
	s.found, s.boundary = append(s.found[:kept], boundary[:wanted]...), boundary
}

// leafNear returns the leaf reached by always taking the nearest child.
func (t *flatTree) leafNear(scratch *Neighbors, query []float32) (node int) {
	s := t.searcher(scratch, query)
	for level := len(t.boxes) - 1; level >= 0; level-- {
		_, squares := s.children(level, node)
		nearest := 0
		for child, square := range squares {
			if square < squares[nearest] {
				nearest = child
			}
		}
		node = node*fanOut + nearest
	}
	return node
}
