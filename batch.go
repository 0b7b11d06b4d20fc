package langevin

import (
	"errors"
	"fmt"

	"github.com/langevin/langevin/internal/step/engine"
)

// A Batch steps many simulators of one model together, several times faster than
// one by one, and with the same results. It belongs to one goroutine, along with
// its simulators: to use more cores, make a batch for each.
type Batch struct {
	block   *engine.Block
	members []*Simulator
}

// NewBatch joins simulators into a batch. Each stays usable by itself, to be
// driven, corrected, saved or asked for its error. A simulator must not step in
// an older batch once it has joined a new one.
func NewBatch(simulators ...*Simulator) (*Batch, error) {
	if len(simulators) == 0 {
		return nil, errors.New("a batch needs at least one simulator")
	}
	seen := map[*Simulator]bool{}
	for i, s := range simulators {
		if s == nil || s.model.parts != simulators[0].model.parts || seen[s] {
			return nil, fmt.Errorf("simulator %d is nil, repeated or of another model: a batch takes distinct simulators of one Model value", i+1)
		}
		seen[s] = true
	}
	b := &Batch{block: simulators[0].model.parts.NewBlock(len(simulators)), members: append([]*Simulator(nil), simulators...)}
	for i, s := range simulators {
		b.block.Set(i, s.block.View(s.index))
		b.block.Normals[i], b.block.Errs[i] = s.block.Normals[s.index], s.Err()
		s.block, s.index = b.block, i
	}
	return b, nil
}

// Step advances every simulator that has not stopped, and writes all their
// states to dst, one after another. dst is made if it is nil; otherwise Step allocates nothing.
func (b *Batch) Step(dst []float64) []float64 {
	for _, s := range b.members {
		if s.block != b.block {
			panic("langevin: a simulator of this batch has joined another")
		}
	}
	b.block.Step(0, len(b.members), nil)
	return into(dst, b.block.Current())
}

// Err returns the error of the first simulator that has stopped, or nil. The others go on.
func (b *Batch) Err() error {
	for i, err := range b.block.Errs {
		if err != nil {
			return fmt.Errorf("simulator %d: %w", i+1, err)
		}
	}
	return nil
}
