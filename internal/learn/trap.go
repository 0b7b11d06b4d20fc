package learn

import (
	"context"
	"slices"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
)

// An edge is one end of a channel's range in the record.
type edge struct {
	channel int
	// A hundredth of the record's values are beyond the level, on the side that has the sign.
	level, sign float64
	// The extreme is in this row of this trajectory.
	trajectory, row int
}

// findEdges returns both ends of each predicted channel.
func (d *dataset) findEdges() (edges []edge) {
	for k := range d.Layout.Predicted {
		sorted := support.Sorted(d.Signals, k)
		few := len(sorted) / 100
		edges = append(edges, edge{channel: k, level: sorted[few], sign: -1},
			edge{channel: k, level: sorted[len(sorted)-1-few], sign: 1})
	}
	furthest := make([]float64, len(edges))
	d.eachKept(func(tuple int, s step) {
		for i := range edges {
			if e := &edges[i]; tuple == 0 || e.beyond(s.signal) > furthest[i] {
				furthest[i], e.trajectory, e.row = e.beyond(s.signal), s.trajectory, s.row
			}
		}
	})
	return edges
}

func (e edge) beyond(signal []float64) float64 { return e.sign * (signal[e.channel] - e.level) }

// findTrap returns an edge of the record beyond which a path stays once it was held there, or nil. There a few rows
// decide the force, which may make a false well. Replicas fall into that too seldom to show it, but a long simulation
// does so for good.
func (c *candidate) findTrap(ctx context.Context, seed uint64) (*edge, error) {
	const between = 250 // steps from one look at the paths to the next, which costs about as much
	d := c.data
	if d.edges == nil {
		d.edges = d.findEdges()
	}
	for _, e := range d.edges {
		held := c.parts.WarmTo(d.record.Data, e.trajectory, e.row+1, 2)
		_, held.Signal = c.parts.ConditionOf(held)
		for range replica.Longest / 4 {
			c.parts.Memory.Update(held.Memory, held.Signal, held.Signal)
		}
		paths := make([]engine.Path, max(2, replica.GroupSize/len(d.edges)))
		for i := range paths {
			paths[i] = engine.Path{State: held, Normals: random.New(seed, i)}
		}
		for step := 0; len(paths) > 0; step += between {
			if step >= replica.Longest/2 {
				return &e, nil
			}
			if err := c.parts.Advance(ctx, paths, between, 1); err != nil {
				return nil, err
			}
			paths = slices.DeleteFunc(paths, func(p engine.Path) bool {
				return p.Err == nil && e.beyond(p.State.Signal) <= 0
			})
		}
	}
	return nil, nil
}
